// The elements of a parallel stream are handled at once.
// expect: deadlock resource
package parallelstream;

import java.util.List;

public class ParallelStream {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        List.of(true, false).parallelStream().forEach(up -> both(up ? A : B, up ? B : A));
    }
}
