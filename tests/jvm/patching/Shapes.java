/** Each way in which javac lays out a monitor. Every `shape` method runs until the JIT has compiled it. */
public class Shapes {
  private final Object inner = new Object();
  private int count;
  private volatile boolean open = true;

  void shapeBlock(int n) {
    synchronized (this) {
      count += n;
    }
  }

  int shapeNestedReturns(int n) {
    synchronized (this) {
      synchronized (inner) {
        if (n % 3 == 0) {
          return n;
        }
      }
      return count;
    }
  }

  void shapeLoop(int n) {
    for (int round = 0; round < 3; round++) {
      synchronized (inner) {
        if (round == n % 3) {
          continue;
        } else if (n % 7 == 0) {
          break;
        }
        count--;
      }
    }
  }

  void shapeCatchAndFinally(int n) {
    synchronized (this) {
      try {
        count += 10 / (n % 5);
      } catch (ArithmeticException zero) {
        count++;
      } finally {
        count--;
      }
    }
  }

  void shapeOnlyThrows(RuntimeException thrown) {
    synchronized (inner) {
      throw thrown;
    }
  }

  synchronized long shapeMethod(int n) {
    synchronized (inner) {
      return n % 2 == 0 ? n : count;
    }
  }

  static synchronized void shapeStaticThrows(RuntimeException thrown) {
    throw thrown;
  }

  void shapeGuard() throws InterruptedException {
    synchronized (inner) {
      while (!open) {
        inner.wait();
      }
      if (count == 0) {
        inner.notifyAll();
      }
    }
  }

  public static void main(String[] args) throws InterruptedException {
    Shapes shapes = new Shapes();
    RuntimeException thrown = new RuntimeException();
    for (int n = 0; n < 3000; n++) {
      shapes.shapeBlock(n);
      shapes.shapeNestedReturns(n);
      shapes.shapeLoop(n);
      shapes.shapeCatchAndFinally(n);
      shapes.shapeMethod(n);
      shapes.shapeGuard();
      try {
        shapes.shapeOnlyThrows(thrown);
      } catch (RuntimeException expected) {
        shapes.count++;
      }
      try {
        shapeStaticThrows(thrown);
      } catch (RuntimeException expected) {
        shapes.count--;
      }
    }
  }
}
