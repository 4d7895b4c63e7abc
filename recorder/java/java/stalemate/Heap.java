package java.stalemate;

import jdk.internal.misc.Unsafe;

/** Reads the JDK's private fields, so that no overridable method is called. */
final class Heap {
  static final Unsafe UNSAFE = Unsafe.getUnsafe();
  static final long MISSING = -1;

  private Heap() {}

  static long offset(Class<?> declaring, String field) {
    try {
      return UNSAFE.objectFieldOffset(declaring, field);
    } catch (InternalError absent) {
      return MISSING;
    }
  }

  /** Looks the field up on every call, in the object's class and its superclasses. Null if there is none. */
  static Object reference(Object holder, String field) {
    for (Class<?> type = holder.getClass(); type != null; type = type.getSuperclass()) {
      long offset = isJdk(type) ? offset(type, field) : MISSING;
      if (offset != MISSING) {
        return UNSAFE.getReference(holder, offset);
      }
    }
    return null;
  }

  static Object reference(Object holder, long offset) {
    return offset == MISSING ? null : UNSAFE.getReference(holder, offset);
  }

  static int integer(Object holder, long offset) {
    return offset == MISSING ? 0 : UNSAFE.getIntVolatile(holder, offset);
  }

  static boolean isJdk(Class<?> type) {
    return type.getClassLoader() == null;
  }
}
