import io.airlift.compress.zstd.ZstdInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import net.jpountz.lz4.LZ4Factory;
import net.jpountz.lz4.LZ4FrameInputStream;
import net.jpountz.xxhash.XXHashFactory;

/** Peers DECODER FILE...: decodes each FILE to FILE.out, or says why not in FILE.error. */
public class Peers {
    static InputStream open(String decoder, InputStream wire) throws IOException {
        if (decoder.equals("aircompressor")) {
            return new ZstdInputStream(wire);
        }
        // The decoder that is written in Java; the native one is liblz4.
        return new LZ4FrameInputStream(
            wire, LZ4Factory.safeInstance().safeDecompressor(), XXHashFactory.safeInstance().hash32());
    }

    public static void main(String[] arguments) throws IOException {
        for (String file : Arrays.copyOfRange(arguments, 1, arguments.length)) {
            InputStream wire = new ByteArrayInputStream(Files.readAllBytes(Path.of(file)));
            try (InputStream content = open(arguments[0], wire)) {
                Files.write(Path.of(file + ".out"), content.readAllBytes());
            } catch (IOException | RuntimeException error) {
                Files.writeString(Path.of(file + ".error"), error.toString());
            }
        }
    }
}
