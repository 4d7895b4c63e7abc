// Vector.equals walks its argument while it holds its receiver.
// expect: deadlock resource
package vectorscompared;

import java.util.Vector;

public class VectorsCompared {
    public static void main(String[] args) throws Exception {
        Vector<String> one = new Vector<>();
        Vector<String> other = new Vector<>();
        new Thread(() -> one.equals(other)).start(); // BLOCKED
        other.equals(one); // BLOCKED
    }
}
