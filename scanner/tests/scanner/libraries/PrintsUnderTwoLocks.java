// A message whose toString logs takes the locks in the opposite order.
// expect: deadlock resource
package printsundertwolocks;

public class PrintsUnderTwoLocks {
    public static class Appender {
        synchronized void append(Object message) {
            System.out.println(message.toString()); // BLOCKED
        }
    }

    private Appender appender;

    public synchronized void log(Object message) {
        appender.append(message); // BLOCKED
    }
}
