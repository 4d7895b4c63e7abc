//! The search without any reduction, on one core and on two.

use std::path::Path;

use crate::models::{MODELS, SMALL};

pub fn run(stalemate: &Path, scratch: &Path) {
    println!(
        "| model | states | seconds, 1 core | seconds, 2 cores | gain | million states a second | bytes a state |"
    );
    println!("| --- | ---: | ---: | ---: | ---: | ---: | ---: |");
    for model in &MODELS[..SMALL] {
        let (file, _) = model.write(scratch);
        // With the reductions nothing is stored, which leaves the memory of the process itself.
        let idle = model.check(stalemate, &file, &[], 1).megabytes;
        let [one, two] = ["--jobs=1", "--jobs=2"].map(|jobs| model.check(stalemate, &file, &["--no-reduce", jobs], 3));
        let (states, gain) = (two.states as f64, one.seconds / two.seconds);
        let (speed, bytes) = (states / two.seconds / 1e6, (two.megabytes - idle) * 1024.0 * 1024.0 / states);
        println!(
            "| {} | {states} | {:.3} | {:.3} | {gain:.2} | {speed:.1} | {bytes:.0} |",
            model.name, one.seconds, two.seconds
        );
    }
}
