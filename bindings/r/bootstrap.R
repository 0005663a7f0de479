# Copies the crate into the package, so that a tarball of it stands alone.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
package <- if (length(script) == 1) dirname(gsub("~+~", " ", script, fixed = TRUE)) else "."
root <- file.path(package, "..", "..")
crate <- file.path(package, "src", "rust", "popbox")
stopifnot("this is not a checkout of popbox" = file.exists(file.path(root, "src", "lib.rs")))

unlink(crate, recursive = TRUE)
dir.create(crate)
# With their dates, so that cargo builds only what has changed.
stopifnot(file.copy(file.path(root, "src"), crate, recursive = TRUE, copy.date = TRUE))
# The same versions of the dependencies as the crate is tested with.
stopifnot(file.copy(file.path(root, "Cargo.lock"), dirname(crate), overwrite = TRUE))

manifest <- readLines(file.path(root, "Cargo.toml"))
is_heading <- startsWith(manifest, "[")
section <- manifest[is_heading][cumsum(is_heading)]
writeLines(manifest[!grepl("workspace|bench|dev-dependencies|profile", section)], file.path(crate, "Cargo.toml"))
