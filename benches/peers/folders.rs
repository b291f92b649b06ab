//! Jobs on folders of real files, on the disk that holds the temporary folder.

use std::fs;
use std::process::{Command, Stdio};

use crate::data::{Corpus, JOINED};
use crate::measure::{heading, time};
use crate::programs::is_installed;

const PIECE: usize = 400 << 10;
const ROUNDS: usize = 5;

/// Each job has a setup command, which is not timed, the command to beat, and lzw's command.
const JOBS: [(&str, &str, &str); 15] = [
    (":", "compress -dc packed/*", "lzw zcat packed/*"),
    ("rm -rf work; cp -r packed work", "compress -d work/*", "lzw uncompress work/*"),
    ("rm -rf work; cp -r pieces work", "compress -f work/*", "lzw compress -f work/*"),
    ("rm -f out*", "compress -b12 < joined > out.Z", "lzw -c out.lzw joined"),
    ("rm -f out*", "tar -cZf out.tar.Z small", "lzw -c out.lzw small"),
    // A file system is slower just after a removal, so every run gets a new folder.
    (":", "tar -xZf small.tar.Z -C $(mktemp -dp .)", "lzw -d small.lzw -C $(mktemp -dp .)"),
    (
        "rm -rf work; mkdir work",
        "tar -xZf corpus.tar.Z -C work",
        "lzw -d --tar corpus.tar.Z -C work",
    ),
    (":", "lzw -dO plain.lzw", "lzw -dO plain.lzw tiny"),
    (":", "lzw -dO manifest.lzw", "lzw -dO manifest.lzw tiny"),
    (":", "lzw -dO plain.lzw", "lzw -lv plain.lzw"),
    (
        "rm -f out*; cp plain.lzw out.lzw",
        "lzw -c out2.lzw joined? tiny",
        "lzw -a out.lzw packed/0000.Z",
    ),
    (":", "lzw zcat joined.Z", "lzw -lv joined.Z"),
    (":", "tar -tZf some.tar.Z $(cat excludes)", "lzw -l some.lzw $(cat excludes)"),
    (":", "tar -tZf some.tar.Z --wildcards -T patterns", "lzw -l some.lzw --files-from patterns"),
    (":", "tar -xZf deep.tar.Z -C $(mktemp -dp .)", "lzw -d deep.lzw -C $(mktemp -dp .)"),
];

pub fn run(corpus: &Corpus) {
    if !is_installed(corpus, "compress") || !is_installed(corpus, "tar") {
        return;
    }
    make_files(corpus);
    heading(&["job", "ms", "against", "ms", "ratio"]);
    for (setup, theirs, ours) in JOBS {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..ROUNDS {
            for (best, line) in best.iter_mut().zip([ours, theirs]) {
                shell(corpus, &format!("{setup}; sync"));
                *best = best.min(1e3 * time(|| shell(corpus, line)));
            }
        }
        println!(
            "| `{ours}` | {:.0} | `{theirs}` | {:.0} | {:.2}× |",
            best[0],
            best[1],
            best[1] / best[0]
        );
    }
}

fn make_files(corpus: &Corpus) {
    let write = |name: String, bytes: &[u8]| {
        fs::create_dir_all(corpus.path(&name).parent().unwrap()).unwrap();
        fs::write(corpus.path(&name), bytes).unwrap();
    };
    let joined = fs::read(corpus.path(JOINED)).unwrap();
    for (index, piece) in joined.chunks(PIECE).enumerate() {
        write(format!("pieces/{index:04}"), piece);
    }
    for index in 0..20_000 {
        write(
            format!("small/{}/{index}.txt", index / 1000),
            &joined[index * 400..][..200 + index % 1600],
        );
    }
    write(format!("deep/{}file", "d/".repeat(1500)), b"at the bottom");
    shell(
        corpus,
        "tar -cZf deep.tar.Z deep
         lzw -c --manifest deep.lzw deep
         tar -cZf some.tar.Z small/[0-3]
         lzw -c some.lzw small/[0-3]
         seq -f '*/%g.t?t' 0 2 3998 > patterns
         sed 's/^/--exclude=/' patterns > excludes",
    );
    shell(corpus, &format!("tar -cZf corpus.tar.Z {}", corpus.names().join(" ")));
    shell(
        corpus,
        "cp -r pieces packed
         compress -f packed/*
         compress < joined > joined.Z
         echo hi > tiny
         tar -cZf small.tar.Z small
         lzw -c small.lzw small
         for n in 1 2 3 4; do
             ln -s joined joined$n
         done
         lzw -c plain.lzw joined? tiny
         lzw -c --manifest manifest.lzw joined? tiny",
    );
}

fn shell(corpus: &Corpus, script: &str) {
    let script = format!("lzw() {{ '{}' \"$@\"; }}; {script}", env!("CARGO_BIN_EXE_lzw"));
    let mut command = Command::new("sh");
    command.args(["-ec", &script]).current_dir(corpus.folder.path()).stdout(Stdio::null());
    assert!(command.status().unwrap().success(), "{script}");
}
