// A balance changes, so it gives no lasting order.
// expect: deadlock resource
package transfersbybalance;

import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

public class TransfersByBalance {
    static final AtomicInteger NEXT = new AtomicInteger();

    static class Account {
        final int id = NEXT.getAndIncrement();
        long balance;

        synchronized void add(long amount) {
            balance += amount;
        }
    }

    static void move(Account first, Account second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                first.add(-1);
                second.add(1);
            }
        }
    }

    static void transfer(Account from, Account to) {
        from.balance -= 1;
        if (from.balance < to.balance) {
            move(from, to);
        } else {
            move(to, from);
        }
    }

    public static void main(String[] args) throws Exception {
        Account[] accounts = new Account[4];
        for (int i = 0; i < accounts.length; i++) {
            accounts[i] = new Account();
        }
        ExecutorService pool = Executors.newFixedThreadPool(4);
        Random random = new Random();
        for (int i = 0; i < 6; i++) {
            pool.submit(() -> transfer(accounts[random.nextInt(4)], accounts[random.nextInt(4)]));
        }
    }
}
