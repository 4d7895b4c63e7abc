// Hashtable.equals locks both tables.
// expect: deadlock resource
package tablescompared;

import java.util.Hashtable;

public class TablesCompared {
    public static boolean same(Hashtable<?, ?> one, Hashtable<?, ?> other) {
        return one.equals(other); // BLOCKED
    }
}
