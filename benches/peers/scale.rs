//! Peak memory on large inputs, and time on many members.

use std::fs::{self, File};
use std::time::Duration;

use crate::data::{Corpus, JOINED, samples};
use crate::measure::{heading, time};
use crate::programs::{command, is_installed, run as run_command};

pub fn run(corpus: &Corpus) {
    memory(corpus);
    many_members(corpus);
}

fn memory(corpus: &Corpus) {
    File::create(corpus.path("zeros")).unwrap().set_len(5 << 30).unwrap();
    fs::write(corpus.path("noise"), samples::noise(5, 256 << 20)).unwrap();
    heading(&["peak MiB", "5 GiB of zeros", "256 MiB of noise", "the joined corpus"]);
    for line in [
        "lzw -T1 -c {}.lzw {}",
        "lzw -T1 --fast -c {}.alone.lzw {}",
        "lzw -T2 --fast -c {}.fast.lzw {}",
        "lzw -T1 -d -O {}.lzw",
        "lzw -T2 -d -O {}.lzw",
        "lzw -T1 -fc {}.Z {}",
        "lzw -T2 -fc {}.Z {}",
        "lzw -T1 zcat {}.Z",
        "lzw -T2 zcat {}.Z",
    ] {
        let [zeros, noise, joined] =
            ["zeros", "noise", JOINED].map(|file| peak_memory(corpus, line, file));
        println!("| `{}` | {zeros} | {noise} | {joined} |", line.replace("{}", "F"));
    }
}

/// Follows the kernel's high-water mark while the program runs.
fn peak_memory(corpus: &Corpus, line: &str, file: &str) -> String {
    let mut child = command(corpus, line, file).spawn().unwrap();
    let mut peak = None;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kib = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok()
        });
        peak = kib.or(peak);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success());
    peak.map_or("needs Linux".to_owned(), |kib: f64| format!("{:.0}", kib / 1024.0))
}

/// Checks folders of small images and `.Z` files, of which one is ten times the other.
pub fn collections(corpus: &Corpus) {
    let image = |name| fs::read(format!("{}/fixtures/images/{name}", env!("CARGO_MANIFEST_DIR")));
    let text = samples::words(6, 4000);
    let files = [
        ("tif", image("strips.tif").unwrap()),
        ("gif", image("two-frames.gif").unwrap()),
        ("Z", lzw::encode(lzw::Format::Z16, &text).unwrap()),
        ("txt", text),
    ];
    heading(&["`lzw -t --json` on", "seconds, best of 3", "peak MiB"]);
    for count in [10_000, 100_000] {
        let folder = format!("collection-{count}");
        for (index, (suffix, bytes)) in (0..count).zip(files.iter().cycle()) {
            let path = corpus.path(&format!("{folder}/{}/{index}.{suffix}", index / 1000));
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        let line = "lzw -tq --json {}";
        let run = |_| time(|| run_command(&mut command(corpus, line, &folder)));
        let seconds = (0..3).map(run).fold(f64::INFINITY, f64::min);
        println!("| {count} files | {seconds:.2} | {} |", peak_memory(corpus, line, &folder));
    }
}

fn many_members(corpus: &Corpus) {
    let text = samples::words(6, 1 << 20);
    for (folder, count) in [("few", 20_000), ("many", 200_000)] {
        for index in 0..count {
            let path = corpus.path(&format!("{folder}/{}/{index}.txt", index / 1000));
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, &text[index..][..200 + index % 1600]).unwrap();
        }
    }
    heading(&["seconds, best of 3", "20,000 files", "200,000 files"]);
    let mut lines = vec!["lzw -c {}.lzw {}", "lzw -l {}.lzw", "lzw -d {}.lzw -C OUT"];
    if is_installed(corpus, "tar") && is_installed(corpus, "compress") {
        lines.extend(["tar -cZf {}.tar.Z {}", "tar -xZf {}.tar.Z -C OUT"]);
    }
    // Every run gets a new folder, and none is removed: a file system is slower just after that.
    let mut best = vec![[f64::INFINITY; 2]; lines.len()];
    for (size, folder) in ["few", "many"].into_iter().enumerate() {
        for round in 0..3 {
            for (index, line) in lines.iter().enumerate() {
                if line.starts_with("tar") && folder == "many" {
                    continue;
                }
                let out = format!("out-{folder}-{round}-{index}");
                fs::create_dir(corpus.path(&out)).unwrap();
                let _ = command(corpus, "sync", "").status();
                let seconds =
                    time(|| run_command(&mut command(corpus, &line.replace("OUT", &out), folder)));
                best[index][size] = seconds.min(best[index][size]);
            }
        }
    }
    for (line, [few, many]) in lines.iter().zip(best) {
        let many = if many.is_finite() { format!("{many:.3}") } else { String::new() };
        println!("| `{}` | {few:.3} | {many} |", line.replace("{}", "F"));
    }
}
