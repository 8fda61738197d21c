//! Progress, as a bar or in the log.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use swsts_model::Progress;

/// Short work shows nothing.
pub(super) fn show(bar: &ProgressBar, started: Instant, Progress { task, done, total }: Progress) {
    if started.elapsed() < Duration::from_millis(400) {
        return;
    }
    if bar.length() != total || bar.message().is_empty() {
        let template = match total {
            Some(_) => "{elapsed:>4} [{bar:30}] {human_pos}/{human_len} {msg}",
            None => "{elapsed:>4} {human_pos} {msg}",
        };
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        total.map_or_else(|| bar.unset_length(), |total| bar.set_length(total));
    }
    bar.set_position(done);
    bar.set_message(task.to_string());
}

/// Logs the first report of each second, from the second one on.
pub(super) fn logger() -> impl Fn(Progress) + Send + Sync {
    let (started, last) = (Instant::now(), AtomicU64::new(0));
    move |Progress { task, done, total }| {
        let second = started.elapsed().as_secs();
        if last.fetch_max(second, Relaxed) < second {
            let total = total.map_or(String::new(), |total| format!("/{total}"));
            tracing::info!("{done}{total} {task}");
        }
    }
}
