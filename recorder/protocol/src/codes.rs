//! The numbers that Rust and the Java hooks share. `build.rs` generates the Java constants from this file.

macro_rules! codes {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum $name { $($(#[$variant_doc])* $variant,)* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn from_code(code: i64) -> Option<Self> {
                Self::ALL.get(usize::try_from(code).ok()?).copied()
            }
        }
    };
}

codes! {
    /// What an event says. `object`, `a` and `b` are fields of [`crate::log::Event`].
    Kind {
        /// Unwritten memory: the rest of the chunk is empty.
        Empty,
        /// The kinds up to `ReadRelease` have no sequence number. An acquire is logged once the lock is held,
        /// re-entrant ones too, and a release before the lock is let go.
        Acquire,
        InterruptibleAcquire,
        TryAcquire,
        ReadAcquire,
        TryReadAcquire,
        /// A `tryLock` failed. It only counts as a visit.
        Missed,
        /// The section before it ran `object` more times, and so came to this place as often.
        Repeated,
        Release,
        ReadRelease,
        /// Before a write to the location with the key `a`, replacing what it held.
        Publish,
        /// Before an update that adds to what the location `a` held.
        Contribute,
        /// After a read of the location `a` whose result matters.
        Observe,
        /// Starts the thread `object`, with lineage `a`; `b` is 1 for a daemon.
        Start,
        End,
        /// The pool `object` has `a` workers (0: no bound) and the [`Order`] `b`. Logged again when that changes.
        Pool,
        /// Gives the task `object`, with lineage `a`, to the pool `b`. One object may be submitted many times.
        Submit,
        /// The task `object` begins; `a` is 1 when the thread is in another task or is no worker.
        TaskBegin,
        TaskEnd,
        /// This thread, of the thread-per-task executor `object`, has finished.
        MemberDone,
        /// Before the future `object` is completed, in any way. May repeat.
        Complete,
        /// The JDK's own code saw that the future `object` is complete.
        SawComplete,
        /// Before the function `a` is registered on the future `object`, to run on whichever thread comes last.
        Register,
        /// A completable future calls the function `object`. No end follows if it throws.
        CallbackBegin,
        CallbackEnd,
        /// Before the thread `object` is interrupted.
        Interrupt,
        /// Before the future `object` is cancelled with an interrupt.
        Cancel,
        ShutdownNow,
        /// This thread noticed its interrupt outside a `Call`.
        SawInterrupt,
        /// This thread has begun `System.exit` or `Runtime.halt`. It goes on to start and join the shutdown hooks.
        Exit,
        /// Before the [`Call`] `a` on `object`, with the argument `b`. Other events may come before its `Returned`.
        Call,
        /// The same for a timed call or a test that the thread repeats until it succeeds, or whose limit is years away.
        EndlessCall,
        /// The innermost open `Call` has the [`Outcome`] `a` and the result `b`.
        Returned,
        /// On the monitor or condition `object`; `a` is 1 for all waiters.
        Notify,
        /// Before a watched variable of `object` (0: static) goes from `a` to `b`. A reference is its object's id.
        /// Atomics and collections have no field, and are logged afterwards where `b` is not known before.
        Write,
        /// The thread is about to test the region at this place, whose leaves follow.
        Guard,
        /// The thread first uses the class that this place names. Once per thread or task, and place.
        ClassUse,
        /// The static initialiser that this place names begins, and ends.
        InitBegin,
        InitEnd,
        /// The test method that this place names begins.
        Test,
        /// The annotation `object` has the value `a`; -1 says that it may have changed but could not be evaluated.
        Predicate,
        /// A bracket of the annotation `object` on the lock `a` opens: `b` is 0 for wait, 1 notify, 2 notify all.
        BracketBegin,
        BracketEnd,
    }
}

codes! {
    /// A call that goes through a wrapper. Those up to `Terminated` are logged as [`Kind::Call`].
    Call {
        /// `Object.wait` and `Condition.await`, on the monitor or the condition.
        Wait,
        UninterruptibleWait,
        /// Returns `Failed` when it is known to have timed out.
        TimedWait,
        Join,
        /// Also `isAlive`. `Done` means that the thread has ended.
        TimedJoin,
        /// The argument is the number of permits.
        Down,
        UninterruptibleDown,
        TryDown,
        /// The result is the number of permits.
        Drain,
        Up,
        CountDown,
        AwaitLatch,
        /// Also `getCount`. `Done` means that the latch is open.
        TimedAwaitLatch,
        /// `CyclicBarrier.await`, `Exchanger.exchange`, and `Phaser.arriveAndAwaitAdvance` with the phase as argument.
        AwaitBarrier,
        TimedAwaitBarrier,
        Arrive,
        AwaitAdvance,
        /// On a blocking queue. The argument is a key for the item.
        Put,
        /// `offer` and `add`, timed or not.
        Offer,
        Transfer,
        /// The result is the item's key.
        Take,
        /// `poll` and `remove`, timed or not.
        Poll,
        /// `drainTo` and `clear`. The result is the number of items, or -1 if that is not known.
        DrainQueue,
        /// `get` and `join` on a future. `Done` whenever the future is complete, also exceptionally.
        Get,
        /// Also `isDone`.
        TimedGet,
        /// `ExecutorService.close`, on the pool.
        Close,
        /// `awaitTermination` and `isTerminated`.
        Terminated,

        Notify,
        NotifyAll,
        Lock,
        LockInterruptibly,
        TryLock,
        Unlock,
        /// On a `StampedLock`, blocking or not; a result of 0 is a failure.
        StampedWrite,
        StampedTryWrite,
        StampedRead,
        StampedTryRead,
        /// Any unlock or conversion of a `StampedLock`; the argument is the old stamp and the result the new one.
        StampedChange,

        /// `Thread.sleep` and `TimeUnit.sleep`.
        Sleep,
        /// `Thread.interrupted` and `isInterrupted`.
        TestInterrupt,
        Park,
        Unpark,
        /// A call that starts a thread or submits a task; it only marks the place.
        Spawn,
        /// `thenApply` and its kin that are not async.
        Register,

        /// Atomics. `getAndIncrement` is `GetAndAdd` with the argument 1.
        AtomicGet,
        AtomicSet,
        GetAndAdd,
        AddAndGet,
        GetAndSet,
        /// The argument is the new value.
        CompareAndSet,
        /// Any other update of an atomic, or a call that both tells and learns, such as `add` on a concurrent set.
        Exchange,
        /// A call that tells other threads something, such as `AbstractQueuedSynchronizer.release`.
        Tell,
        /// A `Learn` that calls the program back with what it finds, such as `forEach` on a concurrent collection.
        Browse,
        /// A call whose result tells this thread something, such as `isEmpty` on a concurrent collection.
        Learn,

        /// On a map. The item is the key; the second item, if any, is the value.
        MapGet,
        MapPut,
        MapRemove,
        /// `compute`, `computeIfAbsent`, `computeIfPresent` and `merge`.
        MapCompute,
        /// Any other call that may change the size of a watched collection.
        Resize,
    }
}

codes! {
    Outcome {
        Done,
        /// It timed out, returned false or null, or threw.
        Failed,
        Interrupted,
    }
}

codes! {
    /// The order in which a pool takes its tasks.
    Order {
        FirstInFirstOut,
        /// By time or priority.
        Sorted,
        /// A fork-join pool, which also adds a worker while one waits for a future.
        Stealing,
    }
}

codes! {
    /// What an object is, with the meaning of [`crate::log::Declaration`]'s `detail`, as it was when first seen.
    Sort {
        Plain,
        /// A `Class`; `class` names the class itself.
        Class,
        /// The id of its lock.
        Condition,
        ReadWriteLock,
        StampedLock,
        /// Its permits.
        Semaphore,
        /// Its count.
        Latch,
        /// Its parties.
        Barrier,
        Phaser,
        /// Its size in the low half and its capacity in the high half: 0 if synchronous, `i32::MAX` if unbounded.
        Queue,
        /// A bin of a `ConcurrentHashMap`, which is locked like any lock.
        Bin,
    }
}

impl Call {
    /// The call that waits for as long as it takes for what this one only tests, or waits a while for.
    pub fn blocking_twin(self) -> Option<Self> {
        Some(match self {
            Self::TimedJoin => Self::Join,
            Self::TryDown => Self::Down,
            Self::TimedAwaitLatch => Self::AwaitLatch,
            Self::TimedGet => Self::Get,
            Self::Terminated => Self::Close,
            _ => return None,
        })
    }
}
