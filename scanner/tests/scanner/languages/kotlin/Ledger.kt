import java.util.concurrent.locks.ReentrantLock
import kotlin.concurrent.thread
import kotlin.concurrent.withLock

object Ledger {
    val journal = ReentrantLock()
    var entries = 0

    fun post() = synchronized(this) {
        journal.withLock { entries++ } // BLOCKED
    }

    fun audit() = journal.withLock {
        synchronized(this) { entries } // BLOCKED
    }
}

fun main() {
    thread { Ledger.post() }
    thread { Ledger.audit() }
}
