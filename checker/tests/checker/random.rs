//! Seeded random programs that use every statement: mostly correct idioms, with slips.

use fastrand::Rng;

const DECLARATIONS: &str = "lock a\nlock b\nlock c\nrwlock r\nrwlock q barging\ncondition full of a\ncondition empty of a
condition told of r\nsemaphore s = 0\nvar x = 0\nvar y = 0\nvar z = 0\nvar flag = 0\nvar mode = 1\nvar stop = 0\nvar order = 0\n";

type Piece = String;

struct Generator {
    rng: Rng,
    bodies: Vec<Vec<Piece>>,
    orders: u32,
}

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator { bodies: vec![Vec::new(); rng.usize(2..=4)], rng, orders: 0 };
    // Idioms of one family meet on the same objects, which is where reductions go wrong.
    let family = generator.rng.u32(..IDIOMS);
    for _ in 0..generator.rng.u32(1..=4) {
        let idiom = if generator.rng.bool() { family } else { generator.rng.u32(..IDIOMS) };
        generator.idiom(idiom);
    }
    generator.finish()
}

const IDIOMS: u32 = 22;

fn locked(lock: &str, inner: &str) -> Piece {
    format!("acquire {lock}\n{inner}release {lock}\n")
}

impl Generator {
    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn pick<'a>(&mut self, words: &[&'a str]) -> &'a str {
        words[self.rng.u32(..words.len() as u32) as usize]
    }

    fn section(&mut self, inner: &str) -> Piece {
        let lock = self.pick(&["a", "b", "c", "a", "b", "r", "q"]);
        match (matches!(lock, "r" | "q") && self.rng.bool(), self.pick(&["", "", "", "", "", "", "", "try"])) {
            (true, attempt) => format!("{attempt}readacquire {lock}\n{inner}readrelease {lock}\n"),
            (false, attempt) => format!("{attempt}{}", locked(lock, inner)),
        }
    }

    fn nesting(&mut self) -> Piece {
        let inner = self.section("");
        self.section(&inner)
    }

    fn guard(&mut self) -> &'static str {
        self.pick(&[
            "x > 0",
            "x == 0",
            "z >= 1",
            "z != 1",
            "x + y >= 1",
            "z == 1 || x > 0",
            "z > 0 && x <= y",
            "flag == 1",
            "-2 * z < -1",
            "mode != 1",
        ])
    }

    fn wait(&mut self, guard: &str, set: &str) -> Piece {
        let (test, wait) =
            (self.pick(&["while", "while", "while", "while", "if"]), self.pick(&["wait", "wait", "wait", "timedwait"]));
        let extra = if self.one_in(12) { self.section("") } else { String::new() };
        format!("{test} {guard} {{\n{extra}{wait} {set}{}\n}}\n", self.pick(&["", "", " interruptible"]))
    }

    fn announce(&mut self, write: &str, set: &str) -> Piece {
        let signal = format!("{} {set}\n", self.pick(&["notify", "notifyall"]));
        match self.rng.u32(..12) {
            0 => format!("{signal}{write}\n"),
            1 => format!("{write}\n"),
            2 => format!("{write}\nif {} {{\n{signal}}}\n", self.guard()),
            3 => format!("{write}\n{}{signal}", self.section("")),
            _ => format!("{write}\n{signal}"),
        }
    }

    fn idiom(&mut self, idiom: u32) {
        let repeat = |times: u32, piece: Piece| format!("repeat {times} {{\n{piece}}}\n");
        let times = self.rng.u32(1..=2);
        let (first, second) = match idiom {
            0 | 1 => (repeat(times, self.nesting()), self.nesting()),
            2 => (format!("acquire a\nacquire b\nrelease a\n{}release b\n", self.section("")), self.nesting()),
            3 | 4 => {
                let (var, lock, empty) =
                    (self.pick(&["x", "x", "y"]), self.pick(&["a", "a", "b"]), self.pick(&["<= 0", "== 0"]));
                let put = locked(lock, &self.announce(&format!("add {var} 1"), lock));
                let guard = format!("{var} {empty}{}", self.pick(&["", "", " && z <= 0"]));
                let takes =
                    ["add V -1", "add V -1", "assume V > 0\nadd V -1", "assume z == 0\nadd V -1", "assume V <= 0"];
                let after = self.pick(&takes).replace('V', var);
                let take = locked(lock, &format!("{}{after}\n", self.wait(&guard, lock)));
                if self.one_in(3) {
                    let rival = self.rng.usize(..self.bodies.len());
                    self.bodies[rival].push(take.clone());
                    self.bodies[0].insert(0, put.clone());
                }
                (repeat(times, put), repeat(times + u32::from(self.one_in(10)), take))
            }
            5 => {
                let (full, empty) = if self.one_in(3) { ("a", "a") } else { ("full", "empty") };
                let (is_full, is_empty) = if self.rng.bool() { ("x >= 1", "x <= 0") } else { ("x == 1", "x == 0") };
                let put = self.wait(is_full, full) + &self.announce("add x 1", empty);
                let take = self.wait(is_empty, empty) + &self.announce("add x -1", full);
                (repeat(times, locked("a", &put)), repeat(times, locked("a", &take)))
            }
            6 => self.flag(),
            7 => (
                format!("up s {times}\n"),
                format!("{} s {}\n", self.pick(&["down", "down", "trydown"]), self.rng.u32(1..=times)),
            ),
            8 => (format!("down m\n{}up m\n", self.nesting()), format!("down m\n{}up m\n", self.nesting())),
            9 => (
                self.pick(&["add z 1\n", "add z 1\n", "set z 1\n", "add z -1\nadd z 2\n"]).into(),
                format!("await {}\n", self.guard()),
            ),
            10 => (
                format!(
                    "if {} {{\n{}}} else {{\n{}}}\n",
                    self.guard(),
                    self.nesting(),
                    self.pick(&["", "notifyall a\n", "add z 1\n"])
                ),
                self.nesting(),
            ),
            11 | 12 => {
                self.orders += 1;
                let (before, after) = (self.nesting(), self.nesting());
                let (write, wait) = (
                    if idiom == 11 { format!("set order {}", self.orders) } else { "add y 1".into() },
                    self.pick(&["assume", "assume", "await"]),
                );
                let guard = if idiom == 11 {
                    format!("order {} {}", self.pick(&[">=", "=="]), self.orders)
                } else {
                    "y >= 1".into()
                };
                (format!("{before}{write}\n"), format!("{wait} {guard}\n{after}"))
            }
            13 => {
                let barrier = format!("add z 1\nawait z >= {}\n", self.rng.u32(2..=3).min(self.rng.u32(2..=3)));
                (self.nesting() + &barrier, barrier + &self.nesting())
            }
            14 => (
                "set stop 1\n".into(),
                self.pick(&[
                    "down s interruptible\n",
                    "await flag == 1 interruptible\n",
                    "acquire a interruptible\nrelease a\n",
                ])
                .into(),
            ),
            15 => (locked("r", &self.announce("set flag 1", "told")), locked("r", &self.wait("flag == 0", "told"))),
            16 => (
                format!("readacquire r\n{}readrelease r\n", self.section("")),
                self.section("readacquire r\nreadrelease r\n"),
            ),
            17 => self.readers_and_writers(),
            18 => self.work_queue(),
            19 => {
                let (put, take) = (
                    "down m\nup s\n",
                    self.pick(&["down s\nup m\n", "down s\nup m\n", "trydown s\nup m\n", "down s\n"]),
                );
                (repeat(times + 1, put.into()), repeat(times + self.rng.u32(..2), take.into()))
            }
            20 => (
                repeat(2, self.nesting() + &self.section("")),
                format!("{}unrecorded\n", self.pick(&["up s\n", "add z 1\n", "down m\n"])),
            ),
            _ => (self.oddity().into(), self.section("")),
        };
        let one = self.rng.usize(..self.bodies.len());
        let other = (one + self.rng.usize(1..self.bodies.len())) % self.bodies.len();
        for (thread, piece) in [(one, first), (other, second)] {
            let piece = if self.one_in(6) { self.section(&piece) } else { piece };
            self.bodies[thread].push(piece);
        }
    }

    fn flag(&mut self) -> (Piece, Piece) {
        let (write, guard) =
            [("set flag 1", "flag == 0"), ("set mode 2", "mode != 2"), ("set mode 0", "mode > 0")][self.rng.usize(..3)];
        let (lock, reset) = (self.pick(&["a", "b"]), self.pick(&["", "", "set flag 0\n", "set mode 1\n"]));
        let setter = if self.rng.bool() {
            format!("{write}\n{}", locked(lock, &format!("notifyall {lock}\n")))
        } else {
            locked(lock, &self.announce(write, lock))
        };
        let waiter = match self.rng.u32(..6) {
            0 => format!("while {guard} {{\n{}}}\n", locked(lock, &format!("wait {lock}\n"))),
            1 => locked(lock, &format!("if {} {{\n}} else {{\nwait {lock}\n}}\n", self.guard())),
            _ => locked(lock, &(self.wait(guard, lock) + reset)),
        };
        (setter, waiter)
    }

    fn readers_and_writers(&mut self) -> (Piece, Piece) {
        let enter = self.wait("flag != 0 || y > 0", "a") + "add x 1\n";
        let test = self.pick(&["x == 0", "x == 0", "x <= 0", "x == 1"]);
        let reader = locked("a", &enter) + &locked("a", &format!("add x -1\nif {test} {{\nnotifyall a\n}}\n"));
        let guard = self.pick(&["flag != 0 || x > 0", "flag == 1 || x != 0", "flag + x > 0"]);
        let enter =
            format!("add y 1\n{}add y -1\n{}", self.wait(guard, "a"), self.pick(&["set flag 1\n", "set flag 1\n", ""]));
        (reader, locked("a", &enter) + &locked("a", &self.announce("set flag 0", "a")))
    }

    fn work_queue(&mut self) -> (Piece, Piece) {
        let submit = match self.rng.u32(..3) {
            0 => "if x == 0 {\nnotifyall a\n}\nadd x 1\n".into(),
            1 => "add x 1\nif x == 1 {\nnotifyall a\n}\n".into(),
            _ => self.announce("add x 1", "a"),
        };
        let guard = self.pick(&["x != 0 || y != 0", "x > 0 || y > 0", "x != 0"]);
        let drain = self.wait(guard, "a");
        let take = self.wait("x == 0 && stop == 0", "a") + self.pick(&["assume x != 0\n", ""]) + "add y 1\nadd x -1\n";
        let done =
            format!("add y -1\n{}if y == 0 && x == 0 {{\nnotifyall a\n}}\n", self.pick(&["", "", "assume z == 0\n"]));
        (locked("a", &submit) + &locked("a", &drain), locked("a", &take) + &locked("a", &done))
    }

    fn oddity(&mut self) -> &'static str {
        self.pick(&[
            "acquire c\n",
            "if x == 0 {\nacquire b\n}\n",
            "if z == 0 {\nunrecorded\n}\n",
            "acquire a\nunrecorded\n",
            "acquire b\ntimedwait b\nrelease b\n",
            "acquire a\nacquire a\nwait a\nrelease a\nrelease a\n",
            "acquire r\nreadacquire r\nrelease r\nacquire b\nrelease b\nreadrelease r\n",
            "while z < 1 {\ndown s\n}\n",
            "acquire a\nif flag == 0 {\nrelease a\nacquire b\nrelease b\nacquire a\n}\nrelease a\n",
            "repeat 0 {\nacquire a\n}\n",
            "notify a\n",
        ])
    }

    /// The first thread also starts and joins some of the others.
    fn structure(&mut self) {
        for child in 1..self.bodies.len() {
            let (parent, joiner) =
                (self.rng.usize(..child) * usize::from(self.one_in(3)), self.rng.usize(..self.bodies.len()));
            let mut at = 0;
            if !self.one_in(3) {
                at = if self.rng.bool() { 0 } else { self.rng.usize(..=self.bodies[parent].len()) };
                let start = format!("start t{child}\n");
                let start = if self.one_in(15) { format!("if {} {{\n{start}}}\n", self.guard()) } else { start };
                self.bodies[parent].insert(at, start);
                at += 1;
            }
            if self.rng.bool() {
                let (joiner, from) = if self.one_in(8) { (joiner, 0) } else { (parent, at) };
                let join = format!("join t{child}\n");
                let join = if self.one_in(6) { self.section(&join) } else { join };
                let end = self.bodies[joiner].len();
                let at = if self.rng.bool() { end } else { self.rng.usize(from..=end) };
                self.bodies[joiner].insert(at, join);
            }
        }
    }

    fn finish(mut self) -> String {
        for thread in 0..self.bodies.len() {
            if self.one_in(4) {
                self.rng.shuffle(&mut self.bodies[thread]);
            }
        }
        if self.one_in(4) {
            let twin = self.bodies[self.bodies.len() - 1].clone();
            self.bodies.push(twin);
        }
        self.structure();
        let mut text = format!(
            "{DECLARATIONS}semaphore m = {}\npool p = {}\n",
            self.pick(&["1", "1", "2"]),
            self.pick(&["1", "2"])
        );
        let (pooled, mut lines) = (self.one_in(4), Vec::new());
        for (thread, pieces) in std::mem::take(&mut self.bodies).iter().enumerate() {
            let daemon = if self.one_in(8) { " daemon" } else { "" };
            let pool = if pooled && thread > 0 && !self.one_in(4) { " pool p" } else { "" };
            text += &format!("thread t{thread}{daemon}{pool}{} {{\n", self.pick(&["", " interrupted stop == 1"]));
            let body = pieces.concat() + if self.one_in(10) { "unrecorded\n" } else { "" };
            // Twins get the same lines.
            let number = lines.iter().position(|known| *known == body).unwrap_or(lines.len());
            for (line, statement) in (100 * number + 1..).zip(body.lines()) {
                let is_block = statement.ends_with(['{', '}']);
                text += &if is_block { format!("{statement}\n") } else { format!("{statement} @ R.java:{line}\n") };
            }
            lines.push(body);
            text += "}\n";
        }
        text
    }
}
