import java.io.IOException;
import java.util.SplittableRandom;
import org.apache.lucene.analysis.standard.StandardAnalyzer;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StringField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.store.ByteBuffersDirectory;
import org.apache.lucene.store.Directory;

/** Concurrent indexing with flushes, commits and background merges, then concurrent searches. */
public class LuceneIndexing {
  static final int WORDS = 2000;

  public static void main(String[] args) throws Exception {
    int size = Workers.size(args);
    try (Directory directory = new ByteBuffersDirectory()) {
      IndexWriterConfig config = new IndexWriterConfig(new StandardAnalyzer()).setMaxBufferedDocs(2 + size / 50);
      try (IndexWriter writer = new IndexWriter(directory, config)) {
        Workers.sum(size, item -> index(writer, item, item % (1 + size / 4) == 0));
      }
      try (DirectoryReader reader = DirectoryReader.open(directory)) {
        IndexSearcher searcher = new IndexSearcher(reader);
        long hits = Workers.sum(100, word -> searcher.count(new TermQuery(new Term("body", "w" + word))));
        System.out.println("documents " + reader.numDocs() + ", hits " + hits);
      }
    }
  }

  static long index(IndexWriter writer, int item, boolean commit) throws IOException {
    SplittableRandom random = new SplittableRandom(item);
    StringBuilder body = new StringBuilder();
    for (int word = 0; word < 100; word++) {
      body.append(" w").append(random.nextInt(WORDS));
    }
    Document document = new Document();
    document.add(new StringField("id", Integer.toString(item), Field.Store.YES));
    document.add(new TextField("body", body.toString(), Field.Store.NO));
    writer.updateDocument(new Term("id", Integer.toString(item)), document);
    if (commit) {
      writer.commit();
    }
    return 1;
  }
}
