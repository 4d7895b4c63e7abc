//! Which classes get which hooks, by name.

use crate::Config;
use crate::classes::has_prefix;
use crate::hooks::jdk::{ANNOTATION_RECORDER, has_fixed_hooks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// Only the fixed hooks.
    Fixed,
    /// Those, and hooks where it waits for tasks or threads on the program's behalf.
    JdkWaits,
    /// Those, and monitors, locks and their waits.
    JdkLocks,
    /// Everything that needs no other class to be read.
    Tool,
    Application,
}

/// The JDK's classes whose locks a program can take too, or that call the program while they hold one.
const JDK_LOCKS: &[&str] = &[
    "java/awt/",
    "java/beans/",
    "java/io/Buffered",
    "java/io/ByteArray",
    "java/io/CharArray",
    "java/io/LineNumber",
    "java/io/Piped",
    "java/io/Print",
    "java/io/Pushback",
    "java/io/Reader",
    "java/io/String",
    "java/io/Writer",
    "java/lang/StringBuffer",
    "java/sql/",
    "java/util/Collections$Synchronized",
    "java/util/Hashtable",
    "java/util/Observable",
    "java/util/Properties",
    "java/util/Stack",
    "java/util/Vector",
    "java/util/logging/",
    "java/util/prefs/",
    "javax/",
    "jdk/internal/misc/InternalLock",
];

const JDK_WAITS: &[&str] = &[
    "java/lang/ApplicationShutdownHooks",
    "java/util/concurrent/AbstractExecutorService",
    "java/util/concurrent/ExecutorCompletionService",
    "java/util/concurrent/ThreadPerTaskExecutor",
];

/// Test frameworks, build tools and other agents.
const TOOLS: &[&str] = &[
    "com/intellij/rt/",
    "junit/",
    "net/bytebuddy/",
    "org/apache/maven/",
    "org/apiguardian/",
    "org/assertj/",
    "org/codehaus/plexus/",
    "org/gradle/",
    "org/hamcrest/",
    "org/jacoco/",
    "org/junit/",
    "org/mockito/",
    "org/objenesis/",
    "org/opentest4j/",
    "org/testng/",
    "worker/org/gradle/",
];

pub(crate) fn treatment(config: &Config, class: &str, is_jdk: bool) -> Option<Treatment> {
    let is_listed = |packages: &[String]| packages.iter().any(|package| is_within(class, package));
    let (is_included, is_excluded) = (is_listed(&config.include), is_listed(&config.exclude));
    if class == ANNOTATION_RECORDER {
        Some(Treatment::Fixed)
    } else if has_prefix(class, &["java/stalemate/", "stalemate/annotations/"]) {
        None
    } else if config.everything_is_application {
        Some(Treatment::Application)
    } else if is_jdk && has_prefix(class, JDK_WAITS) {
        Some(Treatment::JdkWaits)
    } else if is_jdk && has_fixed_hooks(class) && !has_prefix(class, JDK_LOCKS) {
        Some(Treatment::Fixed)
    } else if is_jdk {
        (has_prefix(class, JDK_LOCKS) && !is_excluded).then_some(Treatment::JdkLocks)
    } else if is_excluded || !is_included && !config.include.is_empty() {
        None
    } else if !is_included && has_prefix(class, TOOLS) {
        Some(Treatment::Tool)
    } else {
        Some(Treatment::Application)
    }
}

/// Whether the class is in the package `name` or below it, or is that class or nested in it.
fn is_within(class: &str, name: &str) -> bool {
    let name = name.trim_end_matches(['*', '.', '/']).replace('.', "/");
    class.strip_prefix(&name).is_some_and(|rest| name.is_empty() || rest.is_empty() || rest.starts_with(['/', '$']))
}
