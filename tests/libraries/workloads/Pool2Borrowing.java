import org.apache.commons.pool2.BasePooledObjectFactory;
import org.apache.commons.pool2.PooledObject;
import org.apache.commons.pool2.impl.DefaultPooledObject;
import org.apache.commons.pool2.impl.GenericObjectPool;

/** More workers than pooled objects, which they wait for without a time limit. */
public class Pool2Borrowing {
  static class Builders extends BasePooledObjectFactory<StringBuilder> {
    @Override
    public StringBuilder create() {
      return new StringBuilder();
    }

    @Override
    public PooledObject<StringBuilder> wrap(StringBuilder builder) {
      return new DefaultPooledObject<>(builder);
    }

    @Override
    public void passivateObject(PooledObject<StringBuilder> pooled) {
      pooled.getObject().setLength(0);
    }
  }

  public static void main(String[] args) throws Exception {
    try (GenericObjectPool<StringBuilder> pool = new GenericObjectPool<>(new Builders())) {
      pool.setMaxTotal(Workers.COUNT / 2);
      long characters = Workers.sum(Workers.size(args), item -> {
        StringBuilder builder = pool.borrowObject();
        try {
          return builder.append("item ").append(item).length();
        } finally {
          pool.returnObject(builder);
        }
      });
      System.out.println("borrowed " + pool.getBorrowedCount() + ", characters " + characters);
    }
  }
}
