//! `cargo bench [-- SECTION...]` times lzw beside its peers, and prints Markdown tables.
//!
//! The corpus is the folder in `LZW_CORPUS`, of plain files or zip archives. Without it, the
//! benchmark makes its own data. A peer program that is not installed is reported as missing.

mod c_library;
mod calls;
mod data;
mod folders;
mod library;
mod measure;
mod programs;
mod rows;
mod scale;
mod tiffs;

use data::Corpus;

type Section = (&'static str, fn(&Corpus));

const SECTIONS: [Section; 18] = [
    ("library", library::corpus),
    ("calls", calls::run),
    ("rows", rows::run),
    ("images", library::images),
    ("many", library::side_by_side),
    ("outside", library::outside_the_corpus),
    ("libtiff", c_library::run),
    ("tiffs", tiffs::run),
    ("threads", programs::two_threads),
    ("archive", programs::archive),
    ("each", programs::each_file),
    ("z", programs::z),
    ("folders", folders::run),
    ("best", programs::best),
    ("others", programs::other_algorithms),
    ("lz77", programs::lz77),
    ("scale", scale::run),
    ("collections", scale::collections),
];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let names = SECTIONS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    let corpus = Corpus::load();
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}");
            run(&corpus);
        }
    }
}
