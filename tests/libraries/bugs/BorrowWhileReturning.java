import org.apache.commons.pool.BasePoolableObjectFactory;
import org.apache.commons.pool.impl.GenericObjectPool;

/** POOL-149: a borrower decides to wait before it takes its latch's lock, and misses a return that comes between. */
@SuppressWarnings({"rawtypes", "unchecked"})
public class BorrowWhileReturning {
  static class Factory extends BasePoolableObjectFactory {
    @Override
    public Object makeObject() {
      return new Object();
    }
  }

  public static void main(String[] args) throws Exception {
    GenericObjectPool pool = new GenericObjectPool(new Factory(), 1, GenericObjectPool.WHEN_EXHAUSTED_BLOCK, -1);
    Object only = pool.borrowObject();

    new Turns().take("borrower", pool::borrowObject).take("returner", () -> pool.returnObject(only)).join();
    System.out.println("active " + pool.getNumActive());
  }
}
