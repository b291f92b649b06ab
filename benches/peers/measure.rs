//! Timing and tables.

use std::time::Instant;

const ROUNDS: usize = 7;

/// Returns each contender's best time in seconds. Their runs alternate, so noise affects all alike.
pub fn race(contenders: &mut [&mut dyn FnMut()]) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; contenders.len()];
    for _ in 0..ROUNDS {
        for (best, run) in best.iter_mut().zip(contenders.iter_mut()) {
            *best = best.min(time(run));
        }
    }
    best
}

pub fn time(run: impl FnOnce()) -> f64 {
    let start = Instant::now();
    run();
    start.elapsed().as_secs_f64()
}

pub fn speed(bytes: usize, seconds: f64) -> String {
    format!("{:.0}", bytes as f64 / 1e6 / seconds)
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

pub fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
