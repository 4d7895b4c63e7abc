/** Runs its arguments as a command. */
public class Parent {
  public static void main(String[] arguments) throws Exception {
    System.exit(new ProcessBuilder(arguments).inheritIO().start().waitFor());
  }
}
