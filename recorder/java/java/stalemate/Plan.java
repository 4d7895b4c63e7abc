package java.stalemate;

import java.util.ArrayList;
import java.util.Arrays;

/** What a replay is to do. The recorder crate's replay/plan.rs writes it. */
final class Plan {
  static final char WAKE = 'K';

  /** How closely the run has to follow the steps. */
  enum Mode {
    /** In order, by the named threads at the counted visits. */
    STRICT,
    /** The same, but a step that does not come is left out. */
    SKIPPING,
    /** Like SKIPPING, but any thread may take a part, at any visit. */
    ANYONE,
    /** No order: threads are held just before the blocking steps until they block each other. */
    MEETING,
  }

  record Step(int index, long lineage, int anchor, int visit, char kind, long wakes) {}

  /**
   * Where one thread of the deadlock is stuck, and where it took its innermost lock. If only the start of an
   * annotation's bracket is known, {@code bracketIn} names the method that it is in.
   */
  record Goal(int anchor, int heldAnchor, long lineage, int line, String bracketIn, String file) {}

  final Mode mode;
  /** How long to wait for a step, and how long a hang must last while other threads still run. */
  final long patienceMillis;
  final boolean hold;
  final ArrayList<Step> steps = new ArrayList<>();
  final ArrayList<Goal> goals = new ArrayList<>();
  private final int[] gates;

  Plan(String text) {
    String[] lines = text.split("\n");
    String[] head = lines[0].split(" ");
    mode = Mode.values()[Integer.parseInt(head[0])];
    patienceMillis = Long.parseLong(head[1]);
    hold = head[2].equals("true");
    gates = new int[lines.length - 1];
    for (int line = 1; line < lines.length; line++) {
      String[] words = lines[line].split(" ", 6);
      int anchor = Integer.parseInt(words[1]);
      gates[line - 1] = anchor;
      if (words[0].equals("goal")) {
        long lineage = Long.parseLong(words[3]);
        String[] names = words[5].split(";", 2);
        goals.add(new Goal(anchor, Integer.parseInt(words[2]), lineage, Integer.parseInt(words[4]), names[0], names[1]));
      } else {
        long lineage = Long.parseLong(words[2]);
        int visit = Integer.parseInt(words[3]);
        steps.add(new Step(steps.size(), lineage, anchor, visit, words[0].charAt(0), Long.parseLong(words[4])));
      }
    }
    Arrays.sort(gates);
  }

  boolean hasGate(int anchor) {
    return anchor != 0 && Arrays.binarySearch(gates, anchor) >= 0;
  }
}
