//! How the JDK's types that have hooks are related. Their class files are not at hand.

pub(super) fn supertypes(name: &str) -> &'static [&'static str] {
    match name.strip_prefix("java/util/").unwrap_or_default() {
        "concurrent/locks/ReentrantLock"
        | "concurrent/locks/ReentrantReadWriteLock$ReadLock"
        | "concurrent/locks/ReentrantReadWriteLock$WriteLock" => &["java/util/concurrent/locks/Lock"],
        "concurrent/locks/AbstractQueuedSynchronizer$ConditionObject"
        | "concurrent/locks/AbstractQueuedLongSynchronizer$ConditionObject" => {
            &["java/util/concurrent/locks/Condition"]
        }
        "concurrent/ForkJoinWorkerThread" => &["java/lang/Thread"],
        "List" | "Set" | "Queue" | "AbstractCollection" | "SequencedCollection" => &["java/util/Collection"],
        "AbstractList"
        | "AbstractSequentialList"
        | "ArrayList"
        | "Vector"
        | "Stack"
        | "concurrent/CopyOnWriteArrayList" => &["java/util/List"],
        "AbstractSet"
        | "HashSet"
        | "LinkedHashSet"
        | "TreeSet"
        | "SortedSet"
        | "NavigableSet"
        | "EnumSet"
        | "concurrent/CopyOnWriteArraySet"
        | "concurrent/ConcurrentSkipListSet"
        | "concurrent/ConcurrentHashMap$KeySetView" => &["java/util/Set"],
        "Deque"
        | "AbstractQueue"
        | "PriorityQueue"
        | "concurrent/BlockingQueue"
        | "concurrent/ConcurrentLinkedQueue" => &["java/util/Queue"],
        "ArrayDeque" | "concurrent/ConcurrentLinkedDeque" => &["java/util/Deque"],
        "LinkedList" => &["java/util/Deque", "java/util/List"],
        "concurrent/ArrayBlockingQueue"
        | "concurrent/LinkedBlockingQueue"
        | "concurrent/PriorityBlockingQueue"
        | "concurrent/DelayQueue"
        | "concurrent/SynchronousQueue"
        | "concurrent/TransferQueue" => &["java/util/concurrent/BlockingQueue"],
        "concurrent/BlockingDeque" => &["java/util/concurrent/BlockingQueue", "java/util/Deque"],
        "concurrent/LinkedBlockingDeque" => &["java/util/concurrent/BlockingDeque"],
        "concurrent/LinkedTransferQueue" => &["java/util/concurrent/TransferQueue"],
        "AbstractMap"
        | "HashMap"
        | "LinkedHashMap"
        | "TreeMap"
        | "SortedMap"
        | "NavigableMap"
        | "EnumMap"
        | "IdentityHashMap"
        | "WeakHashMap"
        | "Hashtable"
        | "concurrent/ConcurrentMap" => &["java/util/Map"],
        "concurrent/ConcurrentHashMap" | "concurrent/ConcurrentNavigableMap" | "concurrent/ConcurrentSkipListMap" => {
            &["java/util/concurrent/ConcurrentMap"]
        }
        "concurrent/FutureTask"
        | "concurrent/RunnableFuture"
        | "concurrent/ScheduledFuture"
        | "concurrent/RunnableScheduledFuture"
        | "concurrent/ForkJoinTask" => &["java/util/concurrent/Future"],
        "concurrent/CompletableFuture" => &["java/util/concurrent/Future", "java/util/concurrent/CompletionStage"],
        "concurrent/RecursiveAction" | "concurrent/RecursiveTask" | "concurrent/CountedCompleter" => {
            &["java/util/concurrent/ForkJoinTask"]
        }
        "concurrent/ExecutorService" => &["java/util/concurrent/Executor"],
        "concurrent/AbstractExecutorService"
        | "concurrent/ScheduledExecutorService"
        | "concurrent/ThreadPoolExecutor"
        | "concurrent/ScheduledThreadPoolExecutor"
        | "concurrent/ForkJoinPool" => &["java/util/concurrent/ExecutorService"],
        "concurrent/ExecutorCompletionService" => &["java/util/concurrent/CompletionService"],
        _ => &[],
    }
}
