//! Writes a wasm module's JavaScript glue. wasm-bindgen's own command does the same, but brings a TLS
//! stack and a web server, which take minutes to compile.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [wasm, folder, name, flags @ ..] = arguments.as_slice() else {
        return Err("usage: popbox-bindgen WASM FOLDER NAME [--reset]".into());
    };
    Bindgen::new()
        .input_path(wasm)
        .out_name(name)
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true)
        .reset_state_function(flags.iter().any(|flag| flag == "--reset"))
        .generate(folder)?;
    Ok(())
}
