//! Times whole programs. Each is run once per file, from the page cache into the null device, and
//! the times are summed.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use crate::data::{self, Corpus, JOINED, Sample};
use crate::measure::{heading, race, speed, time};

/// `line` is a program and its arguments, where `{}` stands for the file.
pub fn command(corpus: &Corpus, line: &str, file: &str) -> Command {
    let mut words = line.split(' ').map(|word| word.replace("{}", file));
    let program = words.next().unwrap();
    let mut command =
        Command::new(if program == "lzw" { env!("CARGO_BIN_EXE_lzw") } else { &program });
    command
        .args(words)
        .current_dir(corpus.folder.path())
        .stdin(Stdio::null())
        .stdout(Stdio::null());
    command
}

pub fn is_installed(corpus: &Corpus, line: &str) -> bool {
    let program = line.split(' ').next().unwrap();
    let found =
        command(corpus, &format!("{program} --help"), "").stderr(Stdio::null()).status().is_ok();
    if !found {
        println!("| `{line}` | not installed |");
    }
    found
}

pub fn run(command: &mut Command) {
    // compress exits 2 if its output grew.
    assert!(matches!(command.status().unwrap().code(), Some(0 | 2)), "{command:?} failed");
}

/// Saves the output for each file under `suffix`, and returns the sizes.
fn save(corpus: &Corpus, files: &[String], line: &str, suffix: &str) -> Vec<u64> {
    let save_one = |file: &String| {
        let out = File::create(corpus.path(&format!("{file}{suffix}"))).unwrap();
        run(command(corpus, line, file).stdout(out.try_clone().unwrap()));
        out.metadata().unwrap().len()
    };
    files.iter().map(save_one).collect()
}

/// Each line's time, summed over `files`.
fn total_times(corpus: &Corpus, files: &[String], lines: &[&str]) -> Vec<f64> {
    let mut times = vec![0.0; lines.len()];
    for file in files {
        let mut runs: Vec<_> =
            lines.iter().map(|line| || run(&mut command(corpus, line, file))).collect();
        let best =
            race(&mut runs.iter_mut().map(|run| run as &mut dyn FnMut()).collect::<Vec<_>>());
        times.iter_mut().zip(best).for_each(|(total, best)| *total += best);
    }
    times
}

/// Prints each line's speed, and its ratio to the first. Returns the first's time. If the last of
/// `files` is the joined corpus, that gets columns of its own.
fn compare(corpus: &Corpus, files: &[String], title: &str, lines: &[&str]) -> f64 {
    let (apart, joined) =
        files.split_at(files.len() - usize::from(files.ends_with(&[JOINED.into()])));
    heading(&[title, "MB/s", "ratio", "MB/s, joined", "ratio"][..3 + 2 * joined.len()]);
    let len =
        apart.iter().map(|file| fs::metadata(corpus.path(file)).unwrap().len() as usize).sum();
    let lines: Vec<&str> =
        lines.iter().copied().filter(|line| is_installed(corpus, line)).collect();
    let groups = [apart, joined].into_iter().filter(|files| !files.is_empty());
    let columns: Vec<Vec<f64>> = groups.map(|files| total_times(corpus, files, &lines)).collect();
    for (row, line) in lines.iter().enumerate() {
        let cells = |times: &Vec<f64>| {
            format!(" {} | {:.2}× |", speed(len, times[row]), times[0] / times[row])
        };
        println!(
            "| `{}` |{}",
            line.replace("{}", "F"),
            columns.iter().map(cells).collect::<String>()
        );
    }
    columns[0][0]
}

/// Prints each line's total size, against the first's.
fn compare_sizes(corpus: &Corpus, lines: &[&str]) {
    heading(&["size of", "bytes", "change", "worst file", "MB/s, one run"]);
    let mut baseline: Option<Vec<u64>> = None;
    for line in lines.iter().filter(|line| is_installed(corpus, line)) {
        let mut sizes = Vec::new();
        let seconds = time(|| sizes = save(corpus, &corpus.names(), line, ".sized"));
        let baseline = baseline.get_or_insert_with(|| sizes.clone());
        let change = |size: u64, base: u64| 100.0 * (size as f64 / base as f64 - 1.0);
        let worst = sizes
            .iter()
            .zip(baseline.iter())
            .map(|(&size, &base)| change(size, base))
            .fold(f64::MIN, f64::max);
        let total = sizes.iter().sum();
        let line = line.replace("{}", "F");
        let overall = change(total, baseline.iter().sum());
        println!(
            "| `{line}` | {total} | {overall:+.2}% | {worst:+.2}% | {:.1} |",
            corpus.len() as f64 / 1e6 / seconds
        );
    }
}

/// ncompress writes the `.Z` files that are read, if it is there.
fn save_z(corpus: &Corpus, bits: u8) {
    let program = if is_installed(corpus, "compress") { "compress" } else { "lzw compress" };
    save(
        corpus,
        &corpus.names_and_joined(),
        &format!("{program} -b{bits} -c {{}}"),
        &format!(".{bits}.Z"),
    );
}

pub fn archive(corpus: &Corpus) {
    let files = corpus.names_and_joined();
    let encoders = [
        "compress -b12 -c {}",
        "lzw -T1 -c - {}",
        "lzw -T1 --fast -c - {}",
        "lzw -T2 --fast -c - {}",
    ];
    compare(corpus, &files, "encoding", &encoders);
    save(corpus, &files, "lzw -c - {}", ".lzw");
    save_z(corpus, 12);
    compare(
        corpus,
        &files,
        "decoding",
        &["compress -dc {}.12.Z", "lzw -T1 -d -O {}.lzw", "lzw -T2 -d -O {}.lzw"],
    );
    compare_sizes(corpus, &["lzw -c - {}", "lzw --fast -c - {}"]);
}

/// What a second thread gains when decoding. A best time would hide how much that varies.
pub fn two_threads(corpus: &Corpus) {
    const RUNS: usize = 25;
    save_z(corpus, 16);
    save(corpus, &[JOINED.into()], "lzw -c - {}", ".lzw");
    heading(&["the joined corpus", "`-T1` ms", "`-T2` ms", "ratio of the medians"]);
    for line in ["lzw zcat {}.16.Z", "lzw -dO {}.lzw"] {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..RUNS {
            for (times, threads) in times.iter_mut().zip(["-T1", "-T2"]) {
                times.push(1e3 * time(|| run(command(corpus, line, JOINED).arg(threads))));
            }
        }
        let [one, two] =
            times.map(|mut times| *times.select_nth_unstable_by(RUNS / 2, f64::total_cmp).1);
        println!("| `{}` | {one:.1} | {two:.1} | {:.2}× |", line.replace("{}", "F"), one / two);
    }
}

/// The archive's encoder on one file at a time, where the sums would hide a loss.
pub fn each_file(corpus: &Corpus) {
    let lines = ["compress -b12 -c {}", "lzw -T1 -c - {}", "lzw -T2 -c - {}"];
    if !is_installed(corpus, lines[0]) {
        return;
    }
    heading(&["encoding", "MB", "`compress -b12`, MB/s", "`lzw -c -T1`", "`lzw -c -T2`"]);
    for Sample { name, bytes } in corpus.files.iter().chain(&data::outside_the_corpus()) {
        fs::write(corpus.path(name), bytes).unwrap();
        let times = total_times(corpus, std::slice::from_ref(name), &lines);
        let size = bytes.len() as f64 / 1e6;
        let base = speed(bytes.len(), times[0]);
        let one = times[0] / times[1];
        let two = times[0] / times[2];
        println!("| {name} | {size:.1} | {base} | {one:.2}× | {two:.2}× |");
    }
}

pub fn z(corpus: &Corpus) {
    let files = corpus.names_and_joined();
    let seconds = compare(
        corpus,
        &files,
        "encoding",
        &["compress -c {}", "lzw compress -T1 -c {}", "lzw compress -T2 -c {}"],
    );
    oxiarc_row(corpus, seconds, "", |bytes| oxiarc_lzw::z::compress(bytes, 16).unwrap());
    save_z(corpus, 16);
    let decoders = [
        "compress -dc {}.16.Z",
        "lzw zcat -T1 {}.16.Z",
        "lzw zcat -T2 {}.16.Z",
        "gzip -dc {}.16.Z",
        "bsdcat {}.16.Z",
        "7z e -so {}.16.Z",
    ];
    let seconds = compare(corpus, &files, "decoding", &decoders);
    oxiarc_row(corpus, seconds, ".16.Z", |bytes| oxiarc_lzw::z::decompress(bytes).unwrap());
    compare_sizes(corpus, &["compress -c {}", "lzw compress -c {}"]);
}

fn oxiarc_row(corpus: &Corpus, baseline: f64, suffix: &str, work: fn(&[u8]) -> Vec<u8>) {
    let best_time = |file: &String| {
        let bytes = fs::read(corpus.path(&format!("{file}{suffix}"))).unwrap();
        race(&mut [&mut || drop(work(&bytes))])[0]
    };
    let seconds: f64 = corpus.names().iter().map(best_time).sum();
    println!(
        "| oxiarc-lzw, in memory | {} | {:.2}× | | |",
        speed(corpus.len(), seconds),
        baseline / seconds
    );
}

pub fn best(corpus: &Corpus) {
    compare_sizes(corpus, &["lzw -T1 -c - {}", "lzw -T1 --best -c - {}"]);
    compare_sizes(corpus, &["compress -c {}", "lzw compress -T1 --best -c {}"]);
    for format in ["gif", "tiff", "nelson", "variable"] {
        let line = format!("lzw encode -T1 --format {format} {{}}");
        compare_sizes(corpus, &[&line, &format!("{line} --best")]);
    }
}

pub fn other_algorithms(corpus: &Corpus) {
    let encoders = [
        "lzw compress -T1 -c {}",
        "lz4 -q -c {}",
        "zstd -q --single-thread -1 -c {}",
        "zstd -q --single-thread -3 -c {}",
    ];
    let files = corpus.names();
    compare(corpus, &files, "encoding", &encoders);
    compare_sizes(corpus, &encoders);
    for (line, suffix) in encoders.iter().zip([".Z", ".lz4", ".1.zst", ".3.zst"]) {
        if is_installed(corpus, line) {
            save(corpus, &files, line, suffix);
        }
    }
    compare(
        corpus,
        &files,
        "decoding",
        &[
            "lzw zcat -T1 {}.Z",
            "lz4 -q -dc {}.lz4",
            "zstd -q --no-asyncio -dc {}.1.zst",
            "zstd -q --no-asyncio -dc {}.3.zst",
        ],
    );
}

pub fn lz77(corpus: &Corpus) {
    for file in corpus
        .files
        .iter()
        .filter(|file| ["dickens", "nci", "xml", "words"].contains(&file.name.as_str()))
    {
        let files = [format!("{}.txt", file.name)];
        let ascii: Vec<u8> =
            file.bytes.iter().copied().filter(|byte| (1..0x80).contains(byte)).collect();
        fs::write(corpus.path(&files[0]), ascii).unwrap();
        compare(
            corpus,
            &files,
            &format!("encoding {}", file.name),
            &["gzip -9 -c {}", "lzw sqw {}"],
        );
        if is_installed(corpus, "gzip") {
            save(corpus, &files, "gzip -9 -c {}", ".gz");
        }
        save(corpus, &files, "lzw sqw {}", ".sqw");
        compare(
            corpus,
            &files,
            &format!("decoding {}", file.name),
            &["gzip -dc {}.gz", "lzw unsqw {}.sqw"],
        );
    }
}
