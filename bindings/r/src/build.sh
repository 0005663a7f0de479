#!/bin/sh
# Builds the Rust library, for the target in $1 if there is one. POPBOX_PROFILE=dev is quicker, and gives a slower one.
set -e
profile=${POPBOX_PROFILE:-release}
folder=${CARGO_TARGET_DIR:-rust/target}
PATH="$PATH:$HOME/.cargo/bin" cargo build --manifest-path rust/Cargo.toml --target-dir "$folder" --profile "$profile" ${1:+--target "$1"}
if [ "$profile" = dev ]; then profile=debug; fi
cp "$folder/${1:+$1/}$profile/libpopbox_r.a" .
