// The account with the lower id is locked first.
// expect: clean
package peersbyid;

public class PeersById {
    private final long id = System.nanoTime();

    public static void transfer(PeersById from, PeersById to) {
        PeersById first = from.id < to.id ? from : to;
        PeersById second = first == from ? to : from;
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public void swap(PeersById other) {
        if (Long.compare(id, other.id) < 0) {
            both(this, other);
        } else {
            both(other, this);
        }
    }

    private static void both(PeersById first, PeersById second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }
}
