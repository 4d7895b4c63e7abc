//! The orders between threads that hold in every run, read off starts, joins, pools and conditions.

use tracelang::{Map, ObjectId, ThreadId};

use crate::model::{Bound, Cond, Model, Op, Pc, Position, Uses, Write, Writes};

/// A thread that has got to `to` shows that each of `causes[from]` has been reached, or passed, by its thread.
#[derive(Default)]
pub struct Edges {
    pub causes: Vec<Vec<Position>>,
    pub arrivals: Vec<(u32, Position)>,
}

/// What one thread can add to a variable in the direction that is needed, at the most.
struct Supply {
    thread: ThreadId,
    /// The total on reaching each position.
    steps: Vec<(Pc, i128)>,
    total: i128,
}

/// The sets of a variable by value, each with the first of those up to it and of those from it on, where one thread
/// makes all of them.
struct Sets {
    sorted: Vec<Write>,
    first_below: Vec<Option<Position>>,
    first_above: Vec<Option<Position>>,
}

/// The largest first, with their sum; none where a loop makes it unbounded.
type Supplies = Option<(Vec<Supply>, i128)>;

struct Reader<'a> {
    model: &'a Model<'a>,
    uses: &'a Uses,
    writes: &'a Writes,
    edges: Edges,
    supplies: Map<(ObjectId, i8), Supplies>,
    demands: Map<(ObjectId, i8, i128), u32>,
    sets: Map<ObjectId, Sets>,
    /// What the current thread has surely added so far, downwards and upwards.
    added: Map<ObjectId, [i128; 2]>,
}

pub fn edges(model: &Model, uses: &Uses, writes: &Writes) -> Edges {
    let (edges, supplies, demands, sets, added) = Default::default();
    let mut reader = Reader { model, uses, writes, edges, supplies, demands, sets, added };
    model.thread_ids().for_each(|thread| reader.thread(thread));
    reader.edges
}

impl Reader<'_> {
    fn thread(&mut self, thread: ThreadId) {
        let model = self.model;
        let end = |thread: ThreadId| Position { thread, pc: model.threads[thread as usize].end() };
        let mut last_task: Map<ObjectId, ThreadId> = Map::default();
        self.added = Map::default();
        for visit in model.threads[thread as usize].visits() {
            let next = Position { thread, pc: visit.pc + 1 };
            match visit.op {
                Op::Start(child) => {
                    self.link(next, Position { thread: child, pc: 1 });
                    if let Some(pool) = model.threads[child as usize].pool().filter(|&pool| model.initial(pool) == 1)
                        && !visit.conditional
                        && let Some(previous) = last_task.insert(pool, child)
                    {
                        self.link(end(previous), Position { thread: child, pc: 2 });
                    }
                }
                _ if visit.conditional => {}
                Op::Join(other) => self.link(end(other), next),
                Op::Update { when, .. } => self.awaited(when, next),
                Op::Branch { when, otherwise } if visit.looping => {
                    self.awaited(when.negated(), Position { thread, pc: otherwise })
                }
                _ => {}
            }
            for effect in model.effects(visit.op).iter().filter(|_| !visit.conditional) {
                if let crate::model::Change::Add(amount) = effect.change {
                    self.added.entry(effect.var).or_default()[usize::from(amount > 0)] += i128::from(amount).abs();
                }
            }
        }
    }

    fn link(&mut self, cause: Position, arrival: Position) {
        self.edges.arrivals.push((self.edges.causes.len() as u32, arrival));
        self.edges.causes.push(vec![cause]);
    }

    fn awaited(&mut self, cond: Cond, arrival: Position) {
        for (comparison, relation) in self.model.guards.consequences(cond) {
            let [(factor, var)] = comparison.terms[..] else { continue };
            let (variable, initial) = (self.uses.variables[var as usize], self.model.initial(var));
            let mut bounds: Vec<Bound> = Bound::implied(comparison, relation).collect();
            if relation == tracelang::Relation::NotEqual && factor == 1 {
                // Unequal to one end of its range, it is on the other side of it.
                let ends =
                    [(variable.low, -1), (variable.high, 1)].into_iter().filter(|&(end, _)| end == comparison.constant);
                bounds.extend(ends.map(|(end, sign)| Bound {
                    var,
                    sign,
                    most: i128::from(sign) * i128::from(end) - 1,
                }));
            }
            if variable.wraps || variable.is_set && variable.is_added {
                continue;
            } else if !variable.is_set {
                bounds.iter().for_each(|&bound| self.counted(bound, arrival));
            } else if !bounds.iter().all(|bound| bound.admits(initial))
                && let Some(set) = self.first_set(var, &bounds).filter(|set| set.thread != arrival.thread)
            {
                self.link(set, arrival);
            }
        }
    }

    /// Each thread must supply what all the others together cannot.
    fn counted(&mut self, bound: Bound, arrival: Position) {
        let Bound { var, sign, most } = bound;
        let own_setback = self.added.get(&var).map_or(0, |added| added[usize::from(sign > 0)]);
        let demand = i128::from(sign) * i128::from(self.model.initial(var)) + own_setback - most;
        let supplies = self.supplies.entry((var, sign)).or_insert_with(|| supplies(self.writes, var, -sign));
        let Some((supplies, total)) = supplies.as_ref().filter(|(_, total)| (1..=*total).contains(&demand)) else {
            return;
        };
        let spare = total - demand;
        if supplies[0].total <= spare {
            return;
        }
        let causes = &mut self.edges.causes;
        let index = *self.demands.entry((var, sign, demand)).or_insert_with(|| {
            let share = |supply: &Supply| {
                let step = supply.steps.partition_point(|&(_, sum)| sum < supply.total - spare);
                Position { thread: supply.thread, pc: supply.steps[step].0 }
            };
            causes.push(supplies.iter().take_while(|supply| supply.total > spare).map(share).collect());
            causes.len() as u32 - 1
        });
        self.edges.arrivals.push((index, arrival));
    }

    /// The position after the first set that meets the bounds, if one thread makes all such sets.
    fn first_set(&mut self, var: ObjectId, bounds: &[Bound]) -> Option<Position> {
        let sets = self.sets.entry(var).or_insert_with(|| Sets::new(self.writes.of(var)));
        let mut range = 0..sets.sorted.len();
        for bound in bounds {
            let turn = sets.sorted.partition_point(|set| bound.admits(set.operand()) == (bound.sign > 0));
            range = if bound.sign > 0 { range.start..turn } else { turn..range.end };
        }
        if range.is_empty() {
            None
        } else if range.start == 0 {
            sets.first_below[range.end - 1]
        } else if range.end == sets.sorted.len() {
            sets.first_above[range.start]
        } else {
            // These have one value, and so are still in the order of their positions.
            let (first, last) = (sets.sorted[range.start], sets.sorted[range.end - 1]);
            (first.at.thread == last.at.thread && !first.looping).then_some(after(&first))
        }
    }
}

fn after(write: &Write) -> Position {
    Position { pc: write.at.pc + 1, ..write.at }
}

fn supplies(writes: &Writes, var: ObjectId, sign: i8) -> Supplies {
    let mut supplies = Vec::new();
    for writes in writes.by_thread(var) {
        let mut supply = Supply { thread: writes[0].at.thread, steps: Vec::new(), total: 0 };
        for write in writes.iter().filter(|write| write.operand().signum() == i64::from(sign)) {
            if write.looping {
                return None;
            }
            supply.total += i128::from(write.operand()).abs();
            supply.steps.push((write.at.pc + 1, supply.total));
        }
        supplies.push(supply);
    }
    supplies.sort_by_key(|supply| -supply.total);
    let total = supplies.iter().map(|supply| supply.total).sum();
    Some((supplies, total))
}

impl Sets {
    fn new(writes: &[Write]) -> Self {
        fn firsts<'a>(sets: impl Iterator<Item = &'a Write>) -> Vec<Option<Position>> {
            let fold = |first: &mut Option<Option<Position>>, set: &Write| {
                let before = first.unwrap_or(Some(after(set))).filter(|at| at.thread == set.at.thread && !set.looping);
                *first = Some(before.map(|at| at.min(after(set))));
                *first
            };
            sets.scan(None, fold).collect()
        }
        let mut sorted = writes.to_vec();
        sorted.sort_by_key(Write::operand);
        let (first_below, mut first_above) = (firsts(sorted.iter()), firsts(sorted.iter().rev()));
        first_above.reverse();
        Self { sorted, first_below, first_above }
    }
}
