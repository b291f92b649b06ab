//! The installed C library beside libtiff, timed by `benches/libtiff.c`.

use std::process::Command;

use crate::data::Corpus;
use crate::measure::{geometric_mean, heading};

pub fn run(corpus: &Corpus) {
    let shell = |script: &str| {
        let mut command = Command::new("sh");
        command.args(["-ec", script]).env("root", env!("CARGO_MANIFEST_DIR"));
        let output = command.current_dir(corpus.folder.path()).output().unwrap();
        output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
    };
    if shell("pkg-config libtiff-4").is_none() {
        return println!("libtiff's development files are missing.");
    }
    let build = r#""$root/c/install" prefix; export PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig
        cc -O2 "$root/benches/libtiff.c" $(pkg-config --cflags --libs lzw libtiff-4) -o race"#;
    shell(build).expect("the benchmark must build");
    heading(&["8 KB strips, times libtiff", "encode", "decode"]);
    let mut ratios = [Vec::new(), Vec::new()];
    for name in corpus.names() {
        let printed = shell(&format!("./race < '{name}'")).expect("both must give the same bytes");
        let found: Vec<f64> =
            printed.split_whitespace().map(|word| word.parse().unwrap()).collect();
        println!("| {name} | {:.2}× | {:.2}× |", found[0], found[1]);
        ratios.iter_mut().zip(found).for_each(|(all, ratio)| all.push(ratio));
    }
    let [encode, decode] = ratios.map(|all| geometric_mean(&all));
    println!("| geometric mean | {encode:.2}× | {decode:.2}× |");
}
