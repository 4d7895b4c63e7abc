//! Whatever is done to a log, its program is valid and survives both file formats.

use fastrand::Rng;
use protocol::codes::{Kind, Order, Sort};
use protocol::log::Log;
use protocol::meta::{Action, Meta, Region, Role, Shape};

use super::script::{Record, Script};
use super::{guards, locks, primitives};

fn seeds() -> Vec<Script> {
    let mut seeds = vec![
        locks::hand_off(Kind::Publish, 5, 5),
        locks::lost_release("java.util.concurrent.locks.ReentrantLock$NonfairSync"),
        locks::hung(),
        locks::two_tests(),
        guards::hand_over(guards::wait_loop(), true, true),
        guards::spin(Shape::While, true),
        guards::interrupted(),
        guards::conditional_notify(),
        guards::annotated(Region { condition: None, ..guards::wait_loop() }, 0),
        primitives::inverted_tasks(1, Order::Stealing),
        primitives::delayed_task(),
        primitives::all_of(),
        primitives::callback(),
        primitives::late_stage(true),
        primitives::base_makes_subclass(),
        primitives::exit_under_lock(),
    ];
    seeds.extend(primitives::SIGNALS.map(primitives::signal_under_lock));
    seeds
}

fn number(rng: &mut Rng) -> i64 {
    if rng.u8(..8) == 0 { rng.choice([i64::MIN, i64::MAX, -1, 1 << 32]).unwrap() } else { rng.i64(0..28) }
}

fn change_record(record: &mut Record, rng: &mut Rng) {
    match rng.u8(..6) {
        0 => record.thread = rng.u32(..7),
        1 => record.kind = *rng.choice(Kind::ALL).unwrap(),
        2 => record.place = rng.choice([0, 10, 11, 20, 21, 30, 31, 99]).unwrap(),
        3 => record.object = rng.u32(..8),
        4 => record.a = number(rng),
        _ => record.b = number(rng),
    }
    if let Some(leaf) = record.leaves.get_mut(rng.usize(..4)) {
        *leaf = (rng.choice([0, 0, 2, u32::MAX]).unwrap(), number(rng));
    }
}

fn change_region(region: &mut Region, rng: &mut Rng) {
    let on = rng.usize(..3);
    let wait = Action::Wait { on, timed: rng.bool(), interruptible: true };
    let actions = [Action::Acquire(on), Action::Release(on), wait, Action::Add(on, number(rng)), Action::Sleep];
    region.shape = rng.choice([Shape::Branch, Shape::Snapshot, Shape::While, Shape::If]).unwrap();
    region.exits.extend(region.condition.clone().filter(|_| rng.bool()));
    if let Some(mut effect) = region.body.first().cloned() {
        effect.action = rng.choice(actions).unwrap();
        region.body.insert(rng.usize(..=region.body.len()), effect);
    }
}

fn mutate(script: &mut Script, donor: &Script, rng: &mut Rng) {
    let (here, there) = (rng.usize(..script.records.len()), rng.usize(..script.records.len()));
    match rng.u8(..8) {
        0 if script.records.len() > 1 => drop(script.records.remove(here)),
        1 => script.records.swap(here, there),
        2 => script.records.insert(here, script.records[there].clone()),
        3 => {
            let from = rng.usize(..donor.records.len());
            script.records.splice(here..here, donor.records[from..].iter().take(6).cloned());
            script.meta.extend(donor.meta.iter().filter(|meta| matches!(meta, Meta::Site { .. })).cloned());
        }
        4 => {
            let index = rng.usize(..script.objects.len());
            script.objects[index] = (*rng.choice(Sort::ALL).unwrap(), number(rng));
        }
        5 => {
            for meta in &mut script.meta {
                if let Meta::Site { role: Role::Guard(region), .. } = meta {
                    change_region(region, rng);
                }
            }
        }
        _ => change_record(&mut script.records[here], rng),
    }
}

fn check(bytes: &[u8], seed: u64) {
    let Ok(log) = Log::parse(bytes) else { return };
    let program = crate::model::build(&log);
    let mut text = Vec::new();
    tracelang::validate(&program).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    tracelang::write_text(&program, &mut text).unwrap();
    tracelang::parse(str::from_utf8(&text).unwrap()).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert_eq!(tracelang::decode(&tracelang::encode(&program)).unwrap(), program, "seed {seed}");
}

const ROUNDS: u64 = 4000;

#[test]
fn mutated_events_give_a_valid_program() {
    let seeds = seeds();
    for seed in 0..ROUNDS {
        let mut rng = Rng::with_seed(seed);
        let mut script = rng.choice(&seeds).unwrap().clone();
        for _ in 0..rng.usize(1..12) {
            mutate(&mut script, rng.choice(&seeds).unwrap(), &mut rng);
        }
        check(&script.bytes(), seed);
    }
}

#[test]
fn damaged_bytes_give_a_valid_program() {
    let seeds: Vec<_> = seeds().iter().map(Script::bytes).collect();
    for seed in 0..ROUNDS {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = rng.choice(&seeds).unwrap().clone();
        for _ in 0..rng.usize(1..6) {
            let reach = if rng.bool() { 400 } else { bytes.len() };
            bytes[rng.usize(..reach)] = rng.u8(..);
        }
        bytes.truncate(rng.usize(..bytes.len() * 4));
        check(&bytes, seed);
    }
}
