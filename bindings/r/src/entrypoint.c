/* R looks for this name, and the linker would drop the Rust library without it. */
void R_init_popbox_extendr(void *library);

void R_init_popbox(void *library) {
    R_init_popbox_extendr(library);
}
