//! Writes out the part of the draft that matters, numbered afresh.

use tracelang::{Guard, GuardId, Hung, Map, ObjectId, ObjectKind, Op, Program, Relation, SiteId, Statement, Thread};
use tracelang::{ThreadId, limits};

use super::board::Token;
use super::catalog::Catalog;
use super::draft::{Draft, Entity, Item, is_acquire, lock_side, simple_guard};
use super::ending::Summary;
use super::liveness::Liveness;
use super::names::Names;
use super::walk::StrandId;

struct Assembler<'a> {
    catalog: &'a Catalog<'a>,
    draft: Draft<'a>,
    liveness: Liveness,
    program: Program,
    /// From the draft's numbers to the program's.
    threads: Vec<ThreadId>,
    objects: Map<ObjectId, ObjectId>,
    guards: Vec<Option<GuardId>>,
    sites: Vec<Option<SiteId>>,
    /// Of each object of the program.
    entities: Vec<(Entity, ObjectKind)>,
    simple_guards: Map<(ObjectId, Relation, i64), GuardId>,
    frames: usize,
    assumed_orders: u64,
}

pub fn program<'a>(catalog: &'a Catalog<'a>, draft: Draft<'a>, summary: Summary) -> Program {
    let roots = summary.stuck.iter().flat_map(|stuck| stuck.holder.into_iter().chain([stuck.strand]));
    let liveness = Liveness::of(&draft, roots);
    let kept: Vec<_> =
        (0..draft.strands.len() as StrandId).filter(|&id| liveness.lengths[id as usize].is_some()).collect();
    let mut threads = vec![0; draft.strands.len()];
    kept.iter().zip(0..).for_each(|(&strand, thread)| threads[strand as usize] = thread);
    let mut assembler = Assembler {
        catalog,
        liveness,
        program: Program::default(),
        threads,
        objects: Map::default(),
        guards: vec![None; draft.guards.len()],
        sites: vec![None; draft.sites.count()],
        entities: Vec::new(),
        simple_guards: Map::default(),
        frames: 0,
        assumed_orders: 0,
        draft,
    };
    assembler.program.threads = kept.iter().map(|&strand| assembler.thread(strand)).collect();
    assembler.name(&kept, summary)
}

impl Assembler<'_> {
    fn name(mut self, kept: &[StrandId], summary: Summary) -> Program {
        let Summary { mut recording, stuck } = summary;
        let sites: Vec<_> = stuck.iter().map(|stuck| self.site(stuck.site)).collect();
        let awaited = stuck.iter().filter_map(|stuck| stuck.object);
        let mut names = Names::new(self.catalog, &self.draft, &self.entities, awaited);
        for (thread, &strand) in self.program.threads.iter_mut().zip(kept) {
            (thread.name, thread.label) = names.thread(strand);
        }
        self.program.objects = self.entities.iter().map(|&(entity, kind)| names.object(entity, kind)).collect();
        for (stuck, site) in stuck.iter().zip(sites) {
            let object = stuck.object.map_or_else(|| "something that is not recorded".to_owned(), |id| names.java(id));
            let holder = stuck.holder.map(|holder| self.threads[holder as usize]);
            recording.hung.push(Hung { thread: self.threads[stuck.strand as usize], site, object, holder });
        }
        recording.assumed_orders = self.assumed_orders;
        Program { recording: Some(recording), ..self.program }
    }

    fn thread(&mut self, strand: StrandId) -> Thread {
        let items = std::mem::take(self.draft.items(strand));
        let length = self.liveness.lengths[strand as usize].unwrap_or_default();
        let (mut body, mut held, mut marks) = (Vec::new(), Vec::new(), 0);
        for position in 0..=length {
            if self.liveness.marks[strand as usize].get(marks) == Some(&(position as u32)) {
                marks += 1;
                body.push(Statement::new(Op::Set(self.progress(strand), marks as i64), None));
            }
            if let Some(&item) = items[..length].get(position) {
                self.item(item, &mut held, &mut body);
            }
        }
        let own = &self.draft.strands[strand as usize];
        let (daemon, lineage, pool) = (own.daemon, own.lineage, own.pool);
        let interrupted = own.interrupted.filter(|_| body.iter().any(|statement| statement.interruptible));
        if own.cut_off {
            body.push(Statement::new(Op::Unrecorded, None));
        }
        let (pool, interrupted) = (pool.map(|pool| self.object(pool)), interrupted.map(|guard| self.guard(guard)));
        Thread { daemon, pool, interrupted, lineage, body, ..Thread::default() }
    }

    fn item(&mut self, item: Item, held: &mut Vec<(ObjectId, bool)>, body: &mut Vec<Statement>) {
        match item {
            Item::Do(statement) if self.admits(statement.op, held) => body.extend(self.statement(statement)),
            Item::Block(block) => {
                let block = std::mem::take(&mut self.draft.blocks[block as usize]);
                if self.admits_block(&block, held) {
                    body.extend(block.iter().filter_map(|&statement| self.statement(statement)));
                }
            }
            Item::After(token, site) => drop(self.assume_order(token, site, body)),
            Item::Woken(token, block) => {
                let wait = self.draft.blocks[block as usize][0];
                let (progress, mark) = self.assume_order(token, wait.site, body);
                if let Some(wait) = self.admits(wait.op, held).then(|| self.statement(wait)).flatten() {
                    let is_early = Op::While(self.comparison(progress, Relation::Less, mark));
                    body.extend([Statement::new(is_early, wait.site), wait, Statement::new(Op::End, None)]);
                }
            }
            Item::Expect(variable, relation, value, site) if self.liveness.is_read(variable) => {
                let variable = self.object(variable);
                body.push(self.assume(variable, relation, value, site));
            }
            _ => {}
        }
    }

    /// Follows the locks that are held. Only a damaged log has a release or a wait without its lock.
    fn admits(&self, op: Op, held: &mut Vec<(ObjectId, bool)>) -> bool {
        match (op, lock_side(op)) {
            (_, Some(side)) if is_acquire(op) => {
                held.push(side);
                true
            }
            (_, Some(side)) => held.iter().rposition(|&other| other == side).map(|index| held.remove(index)).is_some(),
            (Op::Wait(object) | Op::TimedWait(object), _) => match self.draft.objects[object as usize].1 {
                ObjectKind::Condition { lock } => held.contains(&(lock, false)),
                _ => held.contains(&(object, false)),
            },
            _ => true,
        }
    }

    /// Each `if` and `while` in it must leave the locks as it found them, and each `while` must wait.
    fn admits_block(&self, block: &[Statement], held: &[(ObjectId, bool)]) -> bool {
        let sorted = |held: &[(ObjectId, bool)]| {
            let mut held = held.to_vec();
            held.sort_unstable();
            held
        };
        let (mut now, mut entries, mut owes_wait) = (held.to_vec(), Vec::new(), false);
        let fits = block.iter().all(|statement| match statement.op {
            Op::If(_) | Op::While(_) => {
                owes_wait = matches!(statement.op, Op::While(_));
                entries.push(sorted(&now));
                true
            }
            Op::End => !owes_wait && entries.pop() == Some(sorted(&now)),
            op => {
                owes_wait &= !matches!(op, Op::Wait(_) | Op::TimedWait(_) | Op::Await(_));
                self.admits(op, &mut now)
            }
        });
        fits && sorted(&now) == sorted(held)
    }

    fn statement(&mut self, statement: Statement) -> Option<Statement> {
        if !self.liveness.keeps(statement.op) {
            return None;
        }
        let mut op = statement.op;
        match &mut op {
            Op::Acquire(id) | Op::TryAcquire(id) | Op::Release(id) => *id = self.object(*id),
            Op::ReadAcquire(id) | Op::TryReadAcquire(id) | Op::ReadRelease(id) => *id = self.object(*id),
            Op::Wait(id) | Op::TimedWait(id) | Op::Notify(id) | Op::NotifyAll(id) => *id = self.object(*id),
            Op::Down(id, _) | Op::TryDown(id, _) | Op::Up(id, _) => *id = self.object(*id),
            Op::Set(id, _) | Op::Add(id, _) => *id = self.object(*id),
            Op::Start(id) | Op::Join(id) => *id = self.threads[*id as usize],
            Op::Await(id) | Op::Assume(id) | Op::If(id) | Op::While(id) => *id = self.guard(*id),
            Op::Unrecorded | Op::Else | Op::Repeat(_) | Op::End => {}
        }
        Some(Statement { op, site: statement.site.map(|site| self.site(site)), ..statement })
    }

    /// Returns the other strand's progress, and the value that it has at the token.
    fn assume_order(&mut self, token: Token, site: Option<SiteId>, body: &mut Vec<Statement>) -> (ObjectId, i64) {
        self.assumed_orders += 1;
        let mark = self.liveness.marks[token.strand as usize].partition_point(|&mark| mark <= token.position) as i64;
        let progress = self.progress(token.strand);
        body.push(self.assume(progress, Relation::GreaterOrEqual, mark, site));
        (progress, mark)
    }

    fn assume(&mut self, variable: ObjectId, relation: Relation, constant: i64, site: Option<SiteId>) -> Statement {
        let guard = self.comparison(variable, relation, constant);
        Statement::new(Op::Assume(guard), site.map(|site| self.site(site)))
    }

    fn comparison(&mut self, variable: ObjectId, relation: Relation, constant: i64) -> GuardId {
        let guards = &mut self.program.guards;
        *self.simple_guards.entry((variable, relation, constant)).or_insert_with(|| {
            guards.push(simple_guard(variable, relation, constant));
            guards.len() as GuardId - 1
        })
    }

    fn progress(&mut self, strand: StrandId) -> ObjectId {
        let variable = self.draft.variable(Entity::Progress(strand), 0);
        self.object(variable)
    }

    fn object(&mut self, id: ObjectId) -> ObjectId {
        if let Some(&known) = self.objects.get(&id) {
            return known;
        }
        let (entity, mut kind) = self.draft.objects[id as usize];
        if let ObjectKind::Condition { lock } = &mut kind {
            *lock = self.object(*lock);
        }
        self.objects.insert(id, self.entities.len() as ObjectId);
        self.entities.push((entity, kind));
        self.entities.len() as ObjectId - 1
    }

    fn guard(&mut self, id: GuardId) -> GuardId {
        if let Some(known) = self.guards[id as usize] {
            return known;
        }
        let mut alternatives = std::mem::take(&mut self.draft.guards[id as usize].alternatives);
        for (_, variable) in alternatives.iter_mut().flatten().flat_map(|comparison| &mut comparison.terms) {
            *variable = self.object(*variable);
        }
        self.program.guards.push(Guard { alternatives });
        *self.guards[id as usize].insert(self.program.guards.len() as GuardId - 1)
    }

    fn site(&mut self, id: SiteId) -> SiteId {
        if let Some(known) = self.sites[id as usize] {
            return known;
        }
        let mut site = self.draft.sites.site(self.catalog, id);
        self.frames += site.stack.len();
        if self.frames > limits::SITES / 2 {
            site.stack = Vec::new();
        }
        self.program.sites.push(site);
        *self.sites[id as usize].insert(self.program.sites.len() as SiteId - 1)
    }
}
