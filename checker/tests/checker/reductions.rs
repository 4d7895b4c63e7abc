//! Each reduction, alone and with the others, against the search of every interleaving.

use std::collections::BTreeSet;

use stalemate_checker::{Options, Outcome, Reductions, check};
use tracelang::Kind;

use crate::random;
use crate::support::{options, parse, summaries, with};

/// `STALEMATE_SEEDS=FIRST..END` tries other programs, or more.
fn seeds(usual: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("STALEMATE_SEEDS") else { return usual };
    let (first, end) = range.split_once("..").expect("a range");
    first.parse().expect("a number")..end.parse().expect("a number")
}

fn switches() -> Vec<Reductions> {
    let each = |reductions: Reductions, on| {
        [
            Reductions { monitors: on, ..reductions },
            Reductions { refute: on, ..reductions },
            Reductions { shrink: on, ..reductions },
            Reductions { stubborn: on, ..reductions },
            Reductions { symmetry: on, ..reductions },
            Reductions { chains: on, ..reductions },
        ]
    };
    let (none, all) = (Reductions::all(false), Reductions::all(true));
    each(none, true).into_iter().chain([all, Reductions { refute: false, ..all }]).collect()
}

fn lines(outcome: &Outcome, only: Option<Kind>) -> BTreeSet<BTreeSet<u32>> {
    let wanted = summaries(outcome).into_iter().filter(|(kind, _)| only.is_none_or(|only| *kind == only));
    wanted.map(|(_, lines)| lines).collect()
}

fn compare(usual: std::ops::Range<u64>) {
    let (mut clean, mut stuck) = (0, 0);
    for seed in seeds(usual) {
        let text = random::program(seed);
        let program = parse(&text);
        let truth = check(&program, &Options { reduce: false, memory_limit: 200_000, ..options() });
        if !truth.exhaustive {
            continue;
        }
        *if truth.findings.is_empty() { &mut clean } else { &mut stuck } += 1;
        for reductions in switches() {
            let outcome = with(&program, reductions);
            let (found, expected) = (lines(&outcome, None), lines(&truth, None));
            // A monitor or a twin may leave out a deadlock that differs from one found only in who else is caught in it.
            let is_exact = !reductions.monitors && !reductions.symmetry;
            let agrees = found == expected
                || !is_exact
                    && !found.is_empty()
                    && found.is_subset(&expected)
                    && lines(&truth, Some(Kind::Resource)).is_subset(&found);
            assert!(agrees && outcome.exhaustive, "seed {seed}, {reductions:?}: {found:?}, not {expected:?}\n{text}");
        }
    }
    assert!(clean * 5 > stuck && stuck * 5 > clean, "{clean} clean programs and {stuck} with a deadlock");
}

#[test]
fn reductions_keep_the_deadlocks_of_random_programs() {
    compare(0..400);
}

/// Around the capacity from which producers and consumers no longer sleep together.
#[test]
fn single_notifications_on_a_shared_wait_set() {
    let sides: [&[usize]; 5] = [&[4], &[2, 2], &[3, 1], &[2, 1, 1], &[1, 1, 1]];
    let mut verdicts = BTreeSet::new();
    for (puts, takes) in sides.iter().flat_map(|puts| sides.iter().map(move |takes| (puts, takes))) {
        for capacity in 1..=3 {
            let program = crate::scale::buffer(puts, takes, capacity, "notify");
            let (searched, proved) = (Reductions { refute: false, ..Reductions::all(true) }, Reductions::all(true));
            let [truth, outcome] = [searched, proved].map(|reductions| with(&program, reductions));
            assert!(truth.exhaustive && outcome.exhaustive);
            assert_eq!(truth.findings.is_empty(), outcome.findings.is_empty(), "{puts:?} {takes:?} {capacity}");
            verdicts.insert(truth.findings.is_empty());
        }
    }
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn the_result_is_the_same_on_any_number_of_cores() {
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let mut programs: Vec<_> = (1000..1020).map(|seed| parse(&random::program(seed))).collect();
    programs.push(crate::scale::buffer(&[3, 3, 2], &[2, 2, 2, 2], 1, "notify"));
    for (program, reduce) in programs.iter().flat_map(|program| [(program, true), (program, false)]) {
        let options = Options { reduce, memory_limit: 1 << 20, ..options() };
        let [one, three] = [0, 1].map(|pool| pools[pool].install(|| check(program, &options)));
        assert_eq!((one.findings, one.states, one.limit), (three.findings, three.states, three.limit));
    }
}
