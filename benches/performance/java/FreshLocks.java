/** Locks each of very many objects once. With no argument it only starts and ends. */
public class FreshLocks {
  public static void main(String[] arguments) {
    long locks = arguments.length == 0 ? 0 : Long.parseLong(arguments[0]);
    long count = 0;
    while (count < locks) {
      synchronized (new Object()) {
        count++;
      }
    }
    System.out.println(count);
  }
}
