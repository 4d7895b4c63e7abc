class Base {
  static final Base DEFAULT = new Derived();
}
//: initialise Base
//: use Derived Base

class Derived extends Base {}

class Locking {
  static int value;
  static { synchronized (Base.class) { value = 1; } }
}
//: initialise Locking

class Plain {
  static final Object VALUE = new Object();
}

enum Bodies {
  ONE { @Override public String toString() { return "1"; } }
}

class User {
  Object use() { return new Object[] {new Derived(), Locking.value, Plain.VALUE, Bodies.ONE}; }
}
//: use Derived Base
//: use Locking
