//! What a file says that its model cannot hold for certain.

/// A reason why some answers about a model would not be answers about its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// Whether some step exists could not be decided, so nothing can be proved.
    Doubt,
    /// The file allows the same runs, with chances and times that are not ours.
    Timing,
    /// The file allows only some of the model's runs.
    Priorities,
    /// The model takes some of the file's steps in parts. It covers the same, and reaches more.
    Parts,
}
