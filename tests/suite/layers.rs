//! The imports of the source: they run one way between folders, and never in a circle between files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::in_repository;

/// Each may use only those before it.
const LAYERS: &str = "stop diagnostic error cancel dimension memory parallel mesh smooth_report anisotropy linalg voxels solver \
    scheme terms step flow denoise fair solid labels shapes io job cli";
const VIEWER_LAYERS: &str = "failure background state picture args window";

/// A module's path from the root of its crate.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// The code of each file, without comments and inline tests.
fn collect(folder: &Path, module: &[String], sources: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_string_lossy().into_owned();
        let own = if ["mod", "lib", "main"].contains(&&*stem) { module.to_vec() } else { [module, &[stem]].concat() };
        if path.is_dir() {
            collect(&path, &own, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.split("mod tests {").next().unwrap().lines();
            *sources.entry(own).or_default() += &lines.map(|line| line.split("//").next().unwrap()).collect::<String>();
        }
    }
}

/// Reads `a::b::{c, d::e}` from the start of `text`, adds each path that it stands for, and returns the rest.
fn expand<'a>(text: &'a str, prefix: &[&'a str], paths: &mut Vec<Vec<&'a str>>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest.trim_start(), prefix, paths);
            rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return &rest.trim_start()[1..];
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    let path = [prefix, &[name]].concat();
    match rest.strip_prefix("::") {
        Some(rest) => expand(rest, &path, paths),
        None => {
            paths.push(path);
            rest
        }
    }
}

/// The files that each file names, in a `use` or anywhere else. A re-export counts as an import.
fn imports(sources: &BTreeMap<Module, String>) -> Imports {
    let of_file = |module: &Module, text: &str| {
        let (text, mut paths) = (text.replace("pub(in crate::", "pub(in "), Vec::new());
        let mut rest = &text[..];
        while let Some(start) = rest.find(|c: char| c.is_alphabetic()) {
            rest = expand(&rest[start..], &[], &mut paths);
        }
        let resolve = |path: &Vec<&str>| {
            let mut target = module.clone();
            for &name in &path[..] {
                match name {
                    "crate" => target.clear(),
                    "super" => drop(target.pop()),
                    _ if sources.contains_key(&[&target[..], &[name.into()]].concat()) => target.push(name.into()),
                    _ => break,
                }
            }
            target
        };
        paths.iter().filter(|path| path.len() > 1).map(resolve).filter(|target| target != module).collect()
    };
    sources.iter().map(|(module, text)| (module.clone(), of_file(module, text))).collect()
}

fn imports_in(folder: &str) -> Imports {
    let mut sources = BTreeMap::new();
    collect(&in_repository(folder), &[], &mut sources);
    imports(&sources)
}

/// The files that lie on a circle, or between two.
fn in_circles(mut imports: Imports) -> Vec<String> {
    loop {
        let before = imports.clone();
        let is_imported = |module: &Module| before.values().any(|targets| targets.contains(module));
        imports
            .retain(|module, targets| is_imported(module) && targets.iter().any(|target| before.contains_key(target)));
        if imports.len() == before.len() {
            return imports.keys().map(|module| module.join("/")).collect();
        }
    }
}

#[test]
fn a_circle_is_found_through_braces_and_re_exports() {
    let files = [
        ("", "mod a; mod d; pub use a::B;"),
        ("a", "pub use b::B; struct Shared;"),
        ("a/b", "use super::{c::{self, C}};"),
        ("a/c", "fn f() -> crate::a::Shared { crate::d::g() }"),
        ("d", "use std::fmt; pub(in crate::a) fn g() {}"),
    ];
    let module = |path: &str| path.split_terminator('/').map(String::from).collect();
    assert_eq!(in_circles(imports(&files.map(|(path, text)| (module(path), text.into())).into())), ["a", "a/b", "a/c"]);
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for folder in ["src", "viewer/src", "examples/paper"] {
        assert_eq!(in_circles(imports_in(folder)), [""; 0], "in {folder}");
    }
}

#[test]
fn each_folder_uses_only_those_before_it() {
    for (source, layers) in [("src", LAYERS), ("viewer/src", VIEWER_LAYERS)] {
        let rank = |module: &Module| match module.first() {
            Some(folder) => layers.split(' ').position(|layer| layer == folder).expect("a folder among the layers"),
            None => usize::MAX,
        };
        // Tests may take their meshes from anywhere.
        for (module, targets) in imports_in(source).into_iter().filter(|(module, _)| !module.contains(&"tests".into()))
        {
            targets.iter().for_each(|target| assert!(rank(target) <= rank(&module), "{module:?} uses {target:?}"));
        }
    }
}

#[test]
fn the_folders_of_io_use_only_those_before_them() {
    let order = ["syntax", "files", "data", "formats", "convert"];
    let rank = |module: &Module| match &module[..] {
        [io, folder, ..] if io == "io" => Some(order.iter().position(|name| name == folder).unwrap_or(order.len())),
        _ => None,
    };
    for (module, targets) in imports_in("src").into_iter().filter(|(module, _)| rank(module).is_some()) {
        targets.iter().for_each(|target| assert!(rank(target) <= rank(&module), "{module:?} uses {target:?}"));
    }
}

#[test]
fn only_the_command_line_names_flags() {
    let mut sources = BTreeMap::new();
    collect(&in_repository("src"), &[], &mut sources);
    let names_a_flag = |text: &str| {
        text.as_bytes().windows(4).any(|bytes| matches!(bytes, [b' ' | b'"' | b'`' | b'(', b'-', b'-', b'a'..=b'z']))
    };
    let folders: BTreeSet<_> =
        sources.iter().filter(|(_, text)| names_a_flag(text)).map(|(module, _)| &module[0]).collect();
    assert_eq!(Vec::from_iter(folders), ["cli"]);
}
