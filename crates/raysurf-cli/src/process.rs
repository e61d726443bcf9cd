//! Starts and ends a command, and prints its messages.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

/// Parses `words`, runs `command`, and gives the exit status: 2 for bad usage, and 1 for a failure.
pub(crate) fn run<A: clap::Parser>(
    words: Vec<OsString>,
    command: impl FnOnce(A) -> anyhow::Result<()>,
) -> u8 {
    let arguments = A::parse_from(words);
    crate::memory::exit_when_exhausted();
    #[cfg(unix)]
    if let Err(cause) = clean_up_on_signals() {
        report(format_args!("warning: an interrupt will leave temporary files: {cause}"));
    }
    let outcome = command(arguments);
    // A Rust program flushes as it ends, but Python would not.
    let _ = io::stdout().flush();
    match outcome {
        Ok(()) => 0,
        Err(error) if error.is::<PipeClosed>() => 0,
        Err(error) => {
            report(format_args!("error: {error:#}"));
            if error.is::<BadUsage>() { 2 } else { 1 }
        }
    }
}

/// Ends a command quietly: whoever read its only output, such as `head`, has seen enough.
#[derive(Debug, thiserror::Error)]
#[error("the pipe was closed")]
struct PipeClosed;

/// A fault in the arguments that their parser cannot see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct BadUsage(String);

pub(crate) fn bad_usage(problem: impl Display) -> anyhow::Error {
    BadUsage(problem.to_string()).into()
}

/// Converts a failure to write a command's only output.
pub(crate) fn quiet_if_closed(error: raysurf_io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => PipeClosed.into(),
        _ => error.into(),
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub(crate) fn report(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Passes on what a file's reader has to say.
pub(crate) fn report_notices(path: &Path, notices: &[String]) {
    notices.iter().for_each(|notice| report(format_args!("note: {}: {notice}", path.display())));
}

/// Writes a remark to standard output. The results are in files, so a failure here is harmless.
pub(crate) fn say(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

#[cfg(unix)]
fn clean_up_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // `nohup` and background jobs rely on an ignored signal staying ignored.
    let wanted = [SIGHUP, SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(wanted)?;
    std::thread::Builder::new().spawn(move || {
        // Once SIGXFSZ is caught, a write past the limit on file size fails like any other.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            raysurf_io::abandon_outputs(|| {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            });
        }
    })?;
    Ok(())
}

#[cfg(unix)]
fn ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`. With a null new action the call changes nothing,
    // and only writes the current one to `action`.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
