//! How much memory the process may use.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use swsts_model::Budget;
use sysinfo::System;

/// `budget`, with the limits that the system sets.
pub(crate) fn within_means(budget: Budget) -> Budget {
    budget.with_affordable_memory(affordable).with_address_space(address_space())
}

/// The threads to use by default, where there is no room for the stacks of one for each core.
#[cfg(feature = "cli")]
pub(crate) fn affordable_threads() -> Option<u16> {
    let room = u16::try_from(address_space()? >> 25).ok()?.max(1);
    (usize::from(room) < std::thread::available_parallelism().ok()?.get()).then_some(room)
}

/// The lesser of `ulimit -v` and `ulimit -d`, if there is either.
#[cfg(target_os = "linux")]
fn address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let bytes = [Resource::As, Resource::Data].into_iter().filter_map(|of| getrlimit(of).current);
    let bytes = bytes.min()?;
    // glibc maps 64 MiB for each thread that allocates, which would use up the limit unfilled.
    #[cfg(target_env = "gnu")]
    // SAFETY: `mallopt` only sets a number, under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, (bytes >> 30).clamp(1, 1024) as libc::c_int);
    }
    Some(bytes)
}

/// Elsewhere these limits are not enforced.
#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<u64> {
    None
}

/// Three quarters of what the machine or the process's control group has, so that work ends with
/// what is known before the system kills it.
fn affordable() -> u64 {
    static BYTES: LazyLock<u64> = LazyLock::new(|| {
        let mut system = System::new();
        system.refresh_memory();
        let granted = group_limit(&|path| std::fs::read_to_string(path).ok());
        let known = granted.into_iter().chain([system.total_memory()]).filter(|&bytes| bytes > 0);
        known.min().map_or(u64::MAX, |bytes| bytes / 4 * 3)
    });
    *BYTES
}

/// The least limit of the process's own control group and of those above it, in either version.
fn group_limit(read: &dyn Fn(&Path) -> Option<String>) -> Option<u64> {
    let (groups, mounts) =
        (read("/proc/self/cgroup".as_ref())?, read("/proc/self/mountinfo".as_ref())?);
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let mut files: Vec<PathBuf> = Vec::new();
    for mount in mounts.lines() {
        let fields: Vec<&str> = mount.split(' ').collect();
        let [_, _, _, root, mounted_at, .., kind, _, options] = fields[..] else { continue };
        for group in groups.lines() {
            let [_, controllers, path] = group.splitn(3, ':').collect::<Vec<_>>()[..] else {
                continue;
            };
            let file = match kind {
                "cgroup2" if controllers.is_empty() => "memory.max",
                "cgroup" if has_memory(controllers) && has_memory(options) => {
                    "memory.limit_in_bytes"
                }
                _ => continue,
            };
            let below_root = Path::new(path).strip_prefix(root).unwrap_or(Path::new(""));
            files.extend(
                below_root.ancestors().map(|level| Path::new(mounted_at).join(level).join(file)),
            );
        }
    }
    files.iter().filter_map(|file| read(file)?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)]) -> Option<u64> {
        group_limit(&|path| {
            files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.into())
        })
    }

    #[test]
    fn a_job_is_bound_by_the_least_limit_above_it() {
        let files = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            (
                "/proc/self/mountinfo",
                "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
            ),
            ("/sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"),
        ];
        assert_eq!(limit(&files), Some(4000));
        assert_eq!(limit(&files[..2]), None);
    }

    #[test]
    fn the_first_version_is_read_below_the_root_of_its_mount() {
        let files = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/box/job\n"),
            (
                "/proc/self/mountinfo",
                "31 23 0:27 /box /groups/memory rw - cgroup cgroup rw,memory\n",
            ),
            ("/groups/memory/job/memory.limit_in_bytes", "2000\n"),
            ("/groups/memory/memory.limit_in_bytes", "9223372036854771712\n"),
        ];
        assert_eq!(limit(&files), Some(2000));
    }
}
