//! The progress line.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

/// One line on standard error, if that is a terminal, until it is ended.
#[derive(Clone)]
pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn show(contracts: usize, decided: Arc<AtomicUsize>) -> Self {
        let bar = ProgressBar::new(contracts as u64).with_finish(ProgressFinish::AndClear);
        let template = "{spinner} {elapsed}  {pos}/{len} contracts, {decided} properties decided  {wide_msg}";
        if let Some(style) = ProgressStyle::with_template(template).ok().filter(|_| !bar.is_hidden()) {
            bar.set_style(style.with_key("decided", move |_: &ProgressState, line: &mut dyn std::fmt::Write| {
                let _ = write!(line, "{}", decided.load(Ordering::Relaxed));
            }));
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    pub(crate) fn during<R>(&self, pou: &str, work: impl FnOnce() -> R) -> R {
        self.0.set_message(pou.replace(char::is_control, " "));
        let result = work();
        self.0.inc(1);
        result
    }

    /// Takes the line away while something else is printed.
    pub(crate) fn hiding<R>(&self, print: impl FnOnce() -> R) -> R {
        self.0.suspend(print)
    }

    pub(crate) fn end(&self) {
        self.0.finish_and_clear();
    }
}
