// Synchronized wrappers are added to each other.
// expect: deadlock resource
package wrapperscopied;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

public class WrappersCopied {
    public static void main(String[] args) throws Exception {
        List<String> one = Collections.synchronizedList(new ArrayList<>());
        List<String> other = Collections.synchronizedList(new ArrayList<>());
        new Thread(() -> one.addAll(other)).start(); // BLOCKED
        other.addAll(one); // BLOCKED
    }
}
