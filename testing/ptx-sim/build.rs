//! Names the library as the real driver is named.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libcuda.so.1");
        // This crate's tests link it statically, and still look the control function up by name.
        println!("cargo::rustc-link-arg-tests=-Wl,-u,ptx_sim_control,--export-dynamic");
    }
}
