//! The Rust examples of the README and the docs, as `build.rs` has collected them.

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn enter_root() -> std::io::Result<()> {
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

thread_local! {
    static PRINTED: std::cell::RefCell<String> = const { std::cell::RefCell::new(String::new()) };
}

/// Takes the place of the standard macro, so that a test can check what its example prints.
macro_rules! println {
    ($($argument:tt)*) => {{
        let line = format!($($argument)*) + "\n";
        PRINTED.with_borrow_mut(|text| text.push_str(&line));
    }};
}

include!(concat!(env!("OUT_DIR"), "/examples.rs"));
