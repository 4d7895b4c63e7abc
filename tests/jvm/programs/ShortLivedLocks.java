/** Locks each of very many objects once. */
public class ShortLivedLocks {
  public static void main(String[] arguments) {
    int count = 0;
    while (count < Integer.parseInt(arguments[0])) {
      Object lock = new byte[64];
      synchronized (lock) {
        count++;
      }
    }
    System.out.println(count);
  }
}
