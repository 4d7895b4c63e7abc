// The two accounts are sorted before they are locked.
// expect: clean
package transferssorted;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

public class TransfersSorted {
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
            synchronized (second) {
                first.add(-1);
                second.add(1);
            }
        }
    }

    static void transfer(Account from, Account to) {
        Account[] pair = new Account[] {from, to};
        Arrays.sort(pair, Comparator.comparingInt(account -> account.id));
        move(pair[0], pair[1]);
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
