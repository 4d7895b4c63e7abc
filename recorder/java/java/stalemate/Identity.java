package java.stalemate;

import java.lang.ref.WeakReference;

/** An object's id in the log. It does not keep the object alive. */
final class Identity extends WeakReference<Object> {
  final int hash;
  final int id;
  Identity next;
  private volatile Notes notes;

  Identity(Object object, int hash, int id) {
    super(object);
    this.hash = hash;
    this.id = id;
  }

  Notes notesIfAny() {
    return notes;
  }

  Notes notes() {
    if (notes == null) {
      synchronized (this) {
        if (notes == null) {
          notes = new Notes();
        }
      }
    }
    return notes;
  }
}
