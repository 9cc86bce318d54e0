//! Comparing paths, whether or not their files exist.

use std::path::{Component, Path, PathBuf};

/// Symbolic links may form a cycle, so at most this many are followed, as on Linux.
const MAX_LINKS: usize = 40;

/// The folder that holds `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The canonical absolute path, with every symbolic link and `..` resolved. The file need not exist.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    follow(&std::path::absolute(path).unwrap_or_else(|_| path.into()), &mut 0)
}

fn follow(path: &Path, links: &mut usize) -> PathBuf {
    let mut resolved = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(resolved.pop()),
            _ => resolved.push(part),
        }
        // By itself, `Z:` is the working folder of that drive. Resolving it would lose the folder that the drive maps to.
        if matches!(part, Component::Prefix(_)) {
            continue;
        }
        if let Ok(real) = resolved.canonicalize() {
            resolved = real;
        } else if let Some(target) = resolved.read_link().ok().filter(|_| *links < MAX_LINKS) {
            *links += 1;
            resolved = follow(&folder_of(&resolved).join(target), links);
        }
    }
    resolved
}

/// Like [`resolve`], but the last component is kept even if it is a symbolic link.
pub(crate) fn resolve_folder(path: &Path) -> PathBuf {
    path.file_name().map_or_else(|| resolve(path), |name| resolve(folder_of(path)).join(name))
}

/// Whether both files are on the same file system, so that deleting one frees space for the other.
pub(crate) fn share_a_disk(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let disk = |path: &Path| folder_of(path).metadata().ok().as_ref().map(std::os::unix::fs::MetadataExt::dev);
    #[cfg(not(unix))]
    let disk = |path: &Path| path.components().next().map(|drive| drive.as_os_str().to_owned());
    disk(&resolve(a)) == disk(&resolve(b))
}

/// `name.ext`, `name-2.ext`, …
pub(crate) fn alternatives(name: &Path) -> impl Iterator<Item = PathBuf> {
    let [stem, extension] = [name.file_stem(), name.extension()].map(|part| part.unwrap_or_default().to_string_lossy());
    let dot = if extension.is_empty() { "" } else { "." };
    [name.into()].into_iter().chain((2..).map(move |k| name.with_file_name(format!("{stem}-{k}{dot}{extension}"))))
}
