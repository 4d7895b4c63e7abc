package java.stalemate;

import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import jdk.internal.misc.Unsafe;

/** One leaf of a guard: an access path that is followed without running any of the program's code. */
final class Path {
  private static final Unsafe UNSAFE = Heap.UNSAFE;
  private static final long UNREADABLE = 0xffff_ffffL;

  /** Where a field lies in one loaded class. */
  private record Slot(WeakReference<Class<?>> key, WeakReference<Class<?>> declaring, long offset, char type) {}

  private static final class Step {
    final String owner;
    final String name;
    Slot slot;

    Step(String owner, String name) {
      this.owner = owner;
      this.name = name;
    }
  }

  private final char read;
  private final char root;
  private final String rootClass;
  private final Step[] steps;

  /** A line is the read's initial, the root, and each field's class and name, all between semicolons. */
  private Path(String line) {
    String[] parts = line.split(";");
    read = parts[0].charAt(0);
    root = parts[1].charAt(0);
    rootClass = parts[1].substring(1);
    steps = new Step[parts.length / 2 - 1];
    for (int step = 0; step < steps.length; step++) {
      steps[step] = new Step(parts[2 * step + 2], parts[2 * step + 3]);
    }
  }

  static Path[] parse(String text) {
    String[] lines = text.isEmpty() ? new String[0] : text.split("/");
    Path[] paths = new Path[lines.length];
    for (int line = 0; line < lines.length; line++) {
      paths[line] = new Path(lines[line]);
    }
    return paths;
  }

  /** Puts the leaf's object and value at {@code at}. */
  void read(Object a, Object b, Object c, long x, long y, Class<?> own, long[] into, int at) {
    put(into, at, UNREADABLE, 0);
    try {
      switch (root) {
        case 'a' -> follow(a, own, into, at);
        case 'b' -> follow(b, own, into, at);
        case 'c' -> follow(c, own, into, at);
        case 'x' -> put(into, at, 0, x);
        case 'y' -> put(into, at, 0, y);
        case 't' -> follow(Thread.currentThread(), own, into, at);
        case 'k' -> follow(load(rootClass, own), own, into, at);
        default -> follow(null, own, into, at);
      }
    } catch (ReflectiveOperationException | LinkageError | RuntimeException unreadable) {
      into[at] = UNREADABLE;
    }
  }

  private static void put(long[] into, int at, long object, long value) {
    into[at] = object;
    into[at + 1] = value;
  }

  private void follow(Object start, Class<?> own, long[] into, int at) throws ReflectiveOperationException {
    Object value = start;
    for (int index = 0; index < steps.length; index++) {
      boolean isStatic = index == 0 && root == 's';
      Object holder = value;
      if (holder == null && !isStatic) {
        return;
      }
      Slot slot = slot(steps[index], isStatic ? own : holder.getClass(), isStatic);
      Object base = isStatic ? slot.declaring.get() : holder;
      if (isStatic && base != own && UNSAFE.shouldBeInitialized((Class<?>) base)) {
        return;
      }
      boolean last = index == steps.length - 1;
      value = slot.type == 'L' ? UNSAFE.getReferenceVolatile(base, slot.offset) : null;
      if (last && (read == 'V' || read == 'C')) {
        long number = slot.type == 'L' ? Identities.idOf(value) : number(base, slot);
        put(into, at, read == 'V' ? Identities.idOf(holder) : 0, number);
        return;
      }
    }
    finish(value, into, at);
  }

  private void finish(Object value, long[] into, int at) {
    if (read == 'C') {
      put(into, at, 0, Identities.idOf(value));
    } else if (value == null) {
      return;
    } else if (read == 'L') {
      put(into, at, 0, Array.getLength(value));
    } else if (read == 'P' && Locks.idOf(value) != 0) {
      put(into, at, 0, Locks.idOf(value));
    } else if (read == 'S') {
      int size = Sizes.of(value);
      if (size != Sizes.UNKNOWN) {
        put(into, at, Identities.idOf(value), size);
      }
    } else if (read == 'E' && Array.getLength(value) > 0) {
      put(into, at, Identities.idOf(value), cell(value));
    } else if (read == 'A') {
      Long held = Atomics.value(value);
      if (held != null) {
        put(into, at, Identities.idOf(value), held);
      }
    }
  }

  /** The first element of an array of whole numbers, booleans or references. */
  static long cell(Object array) {
    if (array instanceof Object[] references) {
      return Identities.idOf(references[0]);
    }
    return array instanceof boolean[] flags ? (flags[0] ? 1 : 0) : Array.getLong(array, 0);
  }

  private static long number(Object base, Slot slot) {
    return switch (slot.type) {
      case 'J' -> UNSAFE.getLongVolatile(base, slot.offset);
      case 'I' -> UNSAFE.getIntVolatile(base, slot.offset);
      case 'S' -> UNSAFE.getShortVolatile(base, slot.offset);
      case 'C' -> UNSAFE.getCharVolatile(base, slot.offset);
      case 'B', 'Z' -> UNSAFE.getByteVolatile(base, slot.offset);
      default -> throw new IllegalArgumentException("not a whole number");
    };
  }

  private static Class<?> load(String name, Class<?> own) throws ClassNotFoundException {
    return own.getName().equals(name) ? own : Class.forName(name, false, own.getClassLoader());
  }

  /** The offset is only used on the class that it was found for, so it is always safe to read. */
  private static Slot slot(Step step, Class<?> key, boolean isStatic) throws ReflectiveOperationException {
    Slot slot = step.slot;
    if (slot == null || slot.key.get() != key) {
      Field field = find(isStatic ? load(step.owner, key) : key, step);
      if (Modifier.isStatic(field.getModifiers()) != isStatic) {
        throw new NoSuchFieldException(step.name);
      }
      long offset = isStatic ? UNSAFE.staticFieldOffset(field) : UNSAFE.objectFieldOffset(field);
      char type = field.getType().isPrimitive() ? field.getType().descriptorString().charAt(0) : 'L';
      slot = new Slot(new WeakReference<>(key), new WeakReference<>(field.getDeclaringClass()), offset, type);
      step.slot = slot;
    }
    return slot;
  }

  private static Field find(Class<?> from, Step step) throws NoSuchFieldException {
    Class<?> type = from;
    while (type != null && !type.getName().equals(step.owner)) {
      type = type.getSuperclass();
    }
    for (type = type == null ? from : type; type != null; type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        if (field.getName().equals(step.name)) {
          return field;
        }
      }
    }
    throw new NoSuchFieldException(step.name);
  }
}
