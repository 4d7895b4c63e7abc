package java.stalemate;

/** The low bits of an anchor, as in the protocol crate's meta.rs. */
final class Anchors {
  static final int RESULT_USED = 1;
  static final int RETRIED = RESULT_USED;
  static final int WATCHED = 2;

  private Anchors() {}
}
