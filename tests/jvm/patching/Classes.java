import java.io.FileOutputStream;
import java.net.URI;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/** `copy JAR` writes the classes of java.base to a jar, and `link JAR` has the JVM verify those that a jar names. */
public class Classes {
  public static void main(String[] args) throws Exception {
    if (args[0].equals("copy")) {
      copy(args[1]);
    } else {
      link(args[1]);
    }
  }

  private static void copy(String jar) throws Exception {
    Path module = FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules/java.base");
    try (ZipOutputStream out = new ZipOutputStream(new java.io.BufferedOutputStream(new FileOutputStream(jar)));
        Stream<Path> files = Files.walk(module)) {
      out.setLevel(Deflater.NO_COMPRESSION);
      for (Path file : (Iterable<Path>) files.sorted().distinct()::iterator) {
        if (file.toString().endsWith(".class")) {
          out.putNextEntry(new ZipEntry(module.relativize(file).toString()));
          Files.copy(file, out);
        }
      }
    }
  }

  private static void link(String jar) throws Exception {
    int linked = 0;
    try (ZipFile zip = new ZipFile(jar)) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        String name = entry.getName().replace(".class", "").replace('/', '.');
        try {
          Class.forName(name, false, Classes.class.getClassLoader()).getDeclaredConstructors();
          linked++;
        } catch (VerifyError | ClassFormatError invalid) {
          System.out.println(name + ": " + invalid);
        } catch (NoClassDefFoundError | IncompatibleClassChangeError optionalDependency) {
          continue;
        }
      }
    }
    System.out.println(linked);
  }
}
