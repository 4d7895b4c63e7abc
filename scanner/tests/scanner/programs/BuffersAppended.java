// StringBuffer.append locks its receiver and then its argument.
// expect: deadlock resource
package buffersappended;

public class BuffersAppended {
    public static void main(String[] args) throws Exception {
        StringBuffer one = new StringBuffer();
        StringBuffer other = new StringBuffer();
        new Thread(() -> one.append(other)).start(); // BLOCKED
        other.append(one); // BLOCKED
    }
}
