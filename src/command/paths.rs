//! Which file a path means, and how to name it from another folder.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

/// The folder that a path is written in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a path leads, through any links. The file need not exist, but its folder must.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    match (fs::canonicalize(path), path.file_name()) {
        (Err(error), Some(name)) if error.kind() == io::ErrorKind::NotFound => {
            let folder = fs::canonicalize(folder_of(path))?;
            fs::read_link(path).map_or(Ok(folder.join(name)), |onward| resolve(&folder.join(onward)))
        }
        (outcome, _) => outcome,
    }
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(one), Ok(other)) = (fs::metadata(one), fs::metadata(other)) {
        use std::os::unix::fs::MetadataExt;
        return (one.dev(), one.ino()) == (other.dev(), other.ino());
    }
    let ignores_case = cfg!(any(windows, target_os = "macos"));
    resolve(one).ok().zip(resolve(other).ok()).is_some_and(|(one, other)| {
        one == other || (ignores_case && one.as_os_str().eq_ignore_ascii_case(other))
    })
}

/// The name for `path`, which is written in the folder `from`, in a file that goes to the folder `to`.
///
/// Both folders are free of links. Without `to`, the name holds anywhere.
pub fn respell(path: &str, from: &Path, to: Option<&Path>) -> String {
    if Path::new(path).is_absolute() || to == Some(from) {
        return path.to_owned();
    }
    // A later `..` may follow a link, so only the first ones are worked out.
    let (mut whole, mut parts) = (from.to_owned(), Path::new(path).components().peekable());
    while let Some(part) = parts.next_if(|part| matches!(part, Component::CurDir | Component::ParentDir)) {
        if part == Component::ParentDir {
            whole.pop();
        }
    }
    whole.extend(parts);
    let shared = to.and_then(|to| to.ancestors().enumerate().find(|(_, above)| whole.starts_with(above)));
    match shared.filter(|(_, above)| above.parent().is_some()) {
        Some((depth, above)) => {
            let below = whole.iter().skip(above.iter().count()).map(|part| part.to_string_lossy());
            std::iter::repeat_n("..".into(), depth).chain(below).collect::<Vec<_>>().join("/")
        }
        None => whole.to_string_lossy().into_owned(),
    }
}
