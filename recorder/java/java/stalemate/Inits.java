package java.stalemate;

/** Hooks for the initialisation of classes that can take part in a deadlock. */
public final class Inits {
  private Inits() {}

  public static void use(int anchor) {
    Actor actor = Actor.current();
    if (actor != null && actor.strand.firstUse(anchor)) {
      Replay.before(actor, anchor, 0);
      actor.log.event(Kind.CLASS_USE, actor.place(anchor), 0, 0, 0);
    }
  }

  public static void begin(int anchor) {
    log(Kind.INIT_BEGIN, anchor);
  }

  public static void end(int anchor) {
    log(Kind.INIT_END, anchor);
  }

  private static void log(int kind, int anchor) {
    Actor actor = Actor.current();
    if (actor != null) {
      actor.log.event(kind, Agent.place(anchor), 0, 0, 0);
    }
  }
}
