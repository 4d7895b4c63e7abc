// One method takes the lower id first, and another the higher.
// expect: deadlock resource
package peersbyoppositerules;

public class PeersByOppositeRules {
    private final long id = System.nanoTime();

    public void up(PeersByOppositeRules other) {
        if (id < other.id) {
            synchronized (this) {
                synchronized (other) { // BLOCKED
                    Thread.yield();
                }
            }
        }
    }

    public void down(PeersByOppositeRules other) {
        if (id > other.id) {
            synchronized (this) {
                synchronized (other) { // BLOCKED
                    Thread.yield();
                }
            }
        }
    }
}
