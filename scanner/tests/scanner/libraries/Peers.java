// A caller can pass any two accounts.
// expect: deadlock resource
package peers;

public class Peers {
    public synchronized void deposit() {
        Thread.yield(); // BLOCKED
    }

    public synchronized void transfer(Peers to) {
        to.deposit();
    }
}
