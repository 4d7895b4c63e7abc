// Two accounts are looked up in one map.
// expect: deadlock resource
package peerslookedup;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class PeersLookedUp {
    static class Account {
        final Lock lock = new ReentrantLock();
    }

    private final Map<String, Account> accounts = new HashMap<>();

    public void transfer(String source, String target) {
        Account from = accounts.get(source);
        Account to = accounts.get(target);
        from.lock.lock();
        to.lock.lock(); // BLOCKED
        to.lock.unlock();
        from.lock.unlock();
    }
}
