//! The JDK's methods whose calls are recorded.

use fxhash::FxHashMap;
use protocol::codes::Call::{self, *};
use std::sync::LazyLock;

/// What the hooks get as the call's number.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Number {
    Fixed(i32),
    /// The first and the last of the arguments that are numbers.
    First,
    Last,
}
use Number::*;

/// When a call is worth its hooks, by what is known about its receiver.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Always,
    /// Unless it is known to be a plain collection that no guard reads.
    MaybeConcurrent,
    Concurrent,
    Watched,
}
use Need::*;

#[derive(Clone, PartialEq)]
pub(crate) struct Entry {
    pub owner: &'static str,
    pub is_interface: bool,
    pub is_static: bool,
    pub name: &'static str,
    /// `None` matches any, and has its hooks put at the call itself: they need not hear of an exception.
    pub descriptor: Option<String>,
    pub call: Call,
    pub number: Number,
    pub need: Need,
}

/// Method names, their descriptor, and how they are logged. In a descriptor `*` is `Object` and `~` is `TimeUnit`;
/// one that starts with `static` is of a static method.
type Row = (&'static str, &'static str, Call, Number);

const ANY: &str = "";
const NONE: Number = Fixed(0);
const ONE: Number = Fixed(1);

/// A type, with `interface ` before it if it is one. The first entry that matches a call wins.
#[rustfmt::skip]
const TYPES: &[(&str, Need, &[Row])] = &[
    ("java/lang/Object", Always, &[
        ("wait", "()V", Wait, NONE),
        ("wait", "(J)V", TimedWait, NONE),
        ("wait", "(JI)V", TimedWait, NONE),
        ("notify", "()V", Notify, NONE),
        ("notifyAll", "()V", NotifyAll, NONE),
    ]),
    ("interface java/util/concurrent/locks/Condition", Always, &[
        ("await", "()V", Wait, NONE),
        ("awaitUninterruptibly", "()V", UninterruptibleWait, NONE),
        ("await", "(J~)Z", TimedWait, NONE),
        ("awaitNanos", "(J)J", TimedWait, NONE),
        ("awaitUntil", "(Ljava/util/Date;)Z", TimedWait, NONE),
        ("signal", "()V", Notify, NONE),
        ("signalAll", "()V", NotifyAll, NONE),
    ]),
    ("interface java/util/concurrent/locks/Lock", Always, &[
        ("lock", "()V", Lock, NONE),
        ("lockInterruptibly", "()V", LockInterruptibly, NONE),
        ("tryLock", "()Z", TryLock, NONE),
        ("tryLock", "(J~)Z", TryLock, NONE),
        ("unlock", "()V", Unlock, NONE),
    ]),
    ("java/util/concurrent/locks/StampedLock", Always, &[
        ("writeLock writeLockInterruptibly", "()J", StampedWrite, NONE),
        ("readLock readLockInterruptibly", "()J", StampedRead, NONE),
        ("tryWriteLock", "()J", StampedTryWrite, NONE),
        ("tryWriteLock", "(J~)J", StampedTryWrite, NONE),
        ("tryReadLock", "()J", StampedTryRead, NONE),
        ("tryReadLock", "(J~)J", StampedTryRead, NONE),
        ("unlock unlockRead unlockWrite", "(J)V", StampedChange, First),
        ("tryConvertToWriteLock tryConvertToReadLock tryConvertToOptimisticRead", "(J)J", StampedChange, First),
    ]),
    ("java/lang/Thread", Always, &[
        ("start startVirtualThread", ANY, Spawn, NONE),
        ("join", "()V", Join, NONE),
        ("join", "(J)V", TimedJoin, First),
        ("join", "(JI)V", TimedJoin, First),
        ("join", "(Ljava/time/Duration;)Z", TimedJoin, ONE),
        ("isAlive", "()Z", TimedJoin, ONE),
        ("sleep", "static (J)V", Sleep, NONE),
        ("sleep", "static (JI)V", Sleep, NONE),
        ("sleep", "static (Ljava/time/Duration;)V", Sleep, NONE),
        ("interrupted", "static ()Z", TestInterrupt, NONE),
        ("isInterrupted", "()Z", TestInterrupt, NONE),
    ]),
    ("interface java/lang/Thread$Builder", Always, &[("start", ANY, Spawn, NONE)]),
    ("interface java/lang/Thread$Builder$OfVirtual", Always, &[("start", ANY, Spawn, NONE)]),
    ("interface java/lang/Thread$Builder$OfPlatform", Always, &[("start", ANY, Spawn, NONE)]),
    ("java/util/concurrent/TimeUnit", Always, &[
        ("sleep", "(J)V", Sleep, NONE),
        ("timedWait", "(*J)V", TimedWait, NONE),
    ]),
    ("java/util/concurrent/locks/LockSupport", Always, &[
        ("park parkNanos parkUntil", ANY, Park, NONE),
        ("unpark", ANY, Unpark, NONE),
    ]),
    ("java/util/concurrent/Semaphore", Always, &[
        ("acquire", "()V", Down, ONE),
        ("acquire", "(I)V", Down, First),
        ("acquireUninterruptibly", "()V", UninterruptibleDown, ONE),
        ("acquireUninterruptibly", "(I)V", UninterruptibleDown, First),
        ("tryAcquire", "()Z", TryDown, ONE),
        ("tryAcquire", "(J~)Z", TryDown, ONE),
        ("tryAcquire", "(I)Z", TryDown, First),
        ("tryAcquire", "(IJ~)Z", TryDown, First),
        ("availablePermits", ANY, Learn, NONE),
        ("drainPermits", "()I", Drain, NONE),
        ("release", "()V", Up, ONE),
        ("release", "(I)V", Up, First),
    ]),
    ("java/util/concurrent/CountDownLatch", Always, &[
        ("countDown", "()V", CountDown, NONE),
        ("await", "()V", AwaitLatch, NONE),
        ("await", "(J~)Z", TimedAwaitLatch, First),
        ("getCount", "()J", TimedAwaitLatch, NONE),
    ]),
    ("java/util/concurrent/CyclicBarrier", Always, &[
        ("await", "()I", AwaitBarrier, NONE),
        ("await", "(J~)I", TimedAwaitBarrier, NONE),
    ]),
    ("java/util/concurrent/Phaser", Always, &[
        ("arriveAndAwaitAdvance", "()I", AwaitBarrier, NONE),
        ("arrive arriveAndDeregister", "()I", Arrive, NONE),
        ("awaitAdvance awaitAdvanceInterruptibly", "(I)I", AwaitAdvance, First),
        ("awaitAdvanceInterruptibly", "(IJ~)I", AwaitAdvance, First),
    ]),
    ("java/util/concurrent/Exchanger", Always, &[
        ("exchange", "(*)*", AwaitBarrier, NONE),
        ("exchange", "(*J~)*", TimedAwaitBarrier, NONE),
    ]),
    ("interface java/util/concurrent/BlockingQueue", Always, &[
        ("put", "(*)V", Put, NONE),
        ("offer", "(*J~)Z", Offer, NONE),
        ("take", "()*", Take, NONE),
        ("poll", "(J~)*", Poll, NONE),
        ("drainTo", "(Ljava/util/Collection;)I", DrainQueue, NONE),
        ("drainTo", "(Ljava/util/Collection;I)I", DrainQueue, NONE),
    ]),
    ("interface java/util/concurrent/BlockingDeque", Always, &[
        ("putFirst putLast", "(*)V", Put, NONE),
        ("offerFirst offerLast", "(*J~)Z", Offer, NONE),
        ("takeFirst takeLast", "()*", Take, NONE),
        ("pollFirst pollLast", "(J~)*", Poll, NONE),
    ]),
    ("interface java/util/concurrent/TransferQueue", Always, &[
        ("transfer", "(*)V", Transfer, NONE),
        ("tryTransfer", "(*)Z", Offer, NONE),
        ("tryTransfer", "(*J~)Z", Offer, NONE),
    ]),
    ("interface java/util/Queue", MaybeConcurrent, &[
        ("add offer", "(*)Z", Offer, NONE),
        ("poll remove", "()*", Poll, NONE),
        ("remove", "(*)Z", Poll, NONE),
        ("clear", "()V", DrainQueue, NONE),
    ]),
    ("interface java/util/Deque", MaybeConcurrent, &[
        ("addFirst addLast push", "(*)V", Offer, NONE),
        ("offerFirst offerLast", "(*)Z", Offer, NONE),
        ("pollFirst pollLast removeFirst removeLast pop", "()*", Poll, NONE),
    ]),
    ("interface java/util/concurrent/Future", Always, &[
        ("get", "()*", Get, NONE),
        ("get", "(J~)*", TimedGet, First),
        ("isDone", "()Z", TimedGet, NONE),
    ]),
    ("java/util/concurrent/ForkJoinTask", Always, &[("join", "()*", Get, NONE), ("fork invokeAll", ANY, Spawn, NONE)]),
    ("java/util/concurrent/CompletableFuture", Always, &[
        ("join", "()*", Get, NONE),
        ("runAsync supplyAsync completeAsync", ANY, Spawn, NONE),
    ]),
    ("interface java/util/concurrent/CompletionStage", Always, &[
        ("thenApply thenAccept thenRun thenCompose handle whenComplete exceptionally exceptionallyCompose", ANY, Register, NONE),
        ("thenApplyAsync thenAcceptAsync thenRunAsync thenComposeAsync handleAsync whenCompleteAsync", ANY, Spawn, NONE),
    ]),
    ("interface java/util/concurrent/Executor", Always, &[
        ("execute submit invoke invokeAll invokeAny schedule scheduleAtFixedRate scheduleWithFixedDelay", ANY, Spawn, NONE),
    ]),
    ("interface java/util/concurrent/CompletionService", Always, &[("submit", ANY, Spawn, NONE)]),
    ("interface java/util/concurrent/ExecutorService", Always, &[
        ("close", "()V", Close, NONE),
        ("awaitTermination", "(J~)Z", Terminated, First),
        ("isTerminated", "()Z", Terminated, NONE),
    ]),
    ("java/util/concurrent/atomic/AtomicInteger", Always, ATOMIC),
    ("java/util/concurrent/atomic/AtomicLong", Always, ATOMIC),
    ("java/util/concurrent/atomic/AtomicBoolean", Always, ATOMIC),
    ("java/util/concurrent/atomic/AtomicReference", Always, ATOMIC),
    ("java/util/concurrent/atomic/AtomicIntegerArray", Always, OTHER_ATOMIC),
    ("java/util/concurrent/atomic/AtomicLongArray", Always, OTHER_ATOMIC),
    ("java/util/concurrent/atomic/AtomicReferenceArray", Always, OTHER_ATOMIC),
    ("java/util/concurrent/atomic/AtomicStampedReference", Always, OTHER_ATOMIC),
    ("java/util/concurrent/atomic/AtomicMarkableReference", Always, OTHER_ATOMIC),
    ("java/util/concurrent/atomic/LongAdder", Always, OTHER_ATOMIC),
    ("java/util/concurrent/locks/AbstractQueuedSynchronizer", Always, SYNCHRONIZER),
    ("java/util/concurrent/locks/AbstractQueuedLongSynchronizer", Always, SYNCHRONIZER),
    ("interface java/util/Map", MaybeConcurrent, &[
        ("get getOrDefault containsKey", ANY, MapGet, NONE),
        ("put putIfAbsent replace", "(**)*", MapPut, NONE),
        ("replace", "(***)Z", MapPut, NONE),
        ("remove", "(*)*", MapRemove, NONE),
        ("remove", "(**)Z", MapRemove, NONE),
        ("computeIfAbsent", "(*Ljava/util/function/Function;)*", MapCompute, NONE),
        ("compute computeIfPresent", "(*Ljava/util/function/BiFunction;)*", MapCompute, NONE),
        ("merge", "(**Ljava/util/function/BiFunction;)*", MapCompute, NONE),
    ]),
    ("interface java/util/Map", Concurrent, CONCURRENT),
    ("interface java/util/Collection", Concurrent, CONCURRENT),
    ("interface java/util/Map", Watched, &[("clear putAll pollFirstEntry pollLastEntry", ANY, Resize, NONE)]),
    ("interface java/util/Collection", Watched, &[
        ("add addAll addFirst addLast addElement insertElementAt push pop clear setSize retainAll", ANY, Resize, NONE),
        ("remove removeAll removeIf removeFirst removeLast pollFirst pollLast", ANY, Resize, NONE),
        ("removeElement removeElementAt removeAllElements removeFirstOccurrence removeLastOccurrence", ANY, Resize, NONE),
    ]),
];

const ATOMIC: &[Row] = &[
    ("get getAcquire getOpaque getPlain intValue longValue", ANY, AtomicGet, NONE),
    ("set lazySet setRelease setOpaque setPlain", ANY, AtomicSet, Last),
    ("getAndIncrement", ANY, GetAndAdd, ONE),
    ("getAndDecrement", ANY, GetAndAdd, Fixed(-1)),
    ("getAndAdd", ANY, GetAndAdd, Last),
    ("incrementAndGet", ANY, AddAndGet, ONE),
    ("decrementAndGet", ANY, AddAndGet, Fixed(-1)),
    ("addAndGet", ANY, AddAndGet, Last),
    ("getAndSet", ANY, GetAndSet, Last),
    ("compareAndSet weakCompareAndSet weakCompareAndSetPlain weakCompareAndSetVolatile", ANY, CompareAndSet, Last),
    ("compareAndExchange getAndUpdate updateAndGet getAndAccumulate accumulateAndGet", ANY, Exchange, NONE),
];

const OTHER_ATOMIC: &[Row] = &[
    ("get getAcquire getReference getStamp isMarked sum intValue longValue", ANY, Learn, NONE),
    ("set lazySet setRelease increment decrement add", ANY, Tell, NONE),
    ("compareAndSet getAndSet getAndAdd addAndGet attemptMark attemptStamp", ANY, Exchange, NONE),
    ("getAndIncrement getAndDecrement incrementAndGet decrementAndGet", ANY, Exchange, NONE),
];

const SYNCHRONIZER: &[Row] = &[
    ("acquire acquireInterruptibly acquireShared acquireSharedInterruptibly", ANY, Learn, NONE),
    ("tryAcquireNanos tryAcquireSharedNanos getState", ANY, Learn, NONE),
    ("release releaseShared setState", ANY, Tell, NONE),
    ("compareAndSetState", ANY, Exchange, NONE),
];

const CONCURRENT: &[Row] = &[
    ("isEmpty size contains get peek peekFirst peekLast element iterator values keySet entrySet", ANY, Learn, NONE),
    ("stream parallelStream toArray keys elements containsValue first last getFirst getLast", ANY, Learn, NONE),
    ("firstKey lastKey firstEntry lastEntry floorEntry ceilingEntry lowerEntry higherEntry", ANY, Learn, NONE),
    ("forEach", ANY, Browse, NONE),
    ("add addIfAbsent remove pollFirst pollLast pollFirstEntry pollLastEntry", ANY, Exchange, NONE),
    ("addAll putAll set clear removeAll removeIf", ANY, Tell, NONE),
];

pub(crate) static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut entries = Vec::new();
    for &(declared, need, rows) in TYPES {
        let owner = declared.trim_start_matches("interface ");
        for &(names, written, call, number) in rows {
            let short = written.trim_start_matches("static ");
            let descriptor = (short != ANY)
                .then(|| short.replace('*', "Ljava/lang/Object;").replace('~', "Ljava/util/concurrent/TimeUnit;"));
            let (is_interface, is_static) = (owner != declared, short != written);
            let entry = Entry { owner, is_interface, is_static, name: "", descriptor, call, number, need };
            entries.extend(names.split(' ').map(|name| Entry { name, ..entry.clone() }));
        }
    }
    entries
});

pub(crate) fn named(name: &str) -> &'static [&'static Entry] {
    static BY_NAME: LazyLock<FxHashMap<&str, Vec<&Entry>>> = LazyLock::new(|| {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        ENTRIES.iter().for_each(|entry| by_name.entry(entry.name).or_default().push(entry));
        by_name
    });
    BY_NAME.get(name).map_or(&[], Vec::as_slice)
}

impl Entry {
    /// Whether the receiver is an atomic or a collection, which a guard can read.
    pub fn holds_a_value(&self) -> bool {
        self.need != Always
            || self.owner.contains("/atomic/")
            || self.owner.ends_with("Queue")
            || self.owner.ends_with("Deque")
    }
}
