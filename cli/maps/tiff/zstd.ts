// fzstd is quick only on a frame that states its size, which libtiff's do not. On any other, it moves the whole
// window that the header claims, up to 128 MB, after every block. So each frame is given a new header that states
// the most it may hold, and a last block of its own that shows where its output really ends.
import { decompress } from "fzstd";
import { NotRead, RECOMPRESS } from "./conversion.js";
import { damaged } from "./directory.js";

const MAGIC = 0xfd2fb528;
/** The magic number of a skippable frame, less its lowest four bits. */
const SKIPPABLE = 0x184d2a5;
/** The flags of a frame in one segment, whose size follows in four bytes. */
const SIZED = 0xa0;
const HEADER_BYTES = 9;
const BLOCK = { headerBytes: 3, repeated: 1, compressed: 2, mostBytes: 2 ** 17 };
const END_MARK = Buffer.from("c1f07a5e93b8264dd7e90b6c35a1f482", "hex");
/** fzstd drops the high bits of a reference to anything further back. */
const MOST_REACH = 2 ** 26;

interface Frame {
  readonly blocks: Buffer;
  /** Where in `blocks` the last one begins. */
  readonly lastBlock: number;
  readonly mostBytes: number;
  readonly window: number;
}

/** The frames of a stream, as RFC 8878 lays them out. */
function* framesOf(packed: Buffer): Generator<Frame> {
  const read = (at: number, bytes: number): number => {
    if (at + bytes > packed.length) throw damaged("a Zstandard frame is shorter than stated");
    return packed.readUIntLE(at, bytes);
  };
  for (let at = 0; at < packed.length;) {
    if (read(at, 4) >>> 4 === SKIPPABLE) {
      at += 8 + read(at + 4, 4);
      continue;
    }
    if (read(at, 4) !== MAGIC) throw damaged("a block is not in Zstandard's form");
    const [flags, descriptor] = [read(at + 4, 1), read(at + 5, 1)];
    const [isOneSegment, hasChecksum] = [(flags >> 5) & 1, (flags >> 2) & 1];
    const sizeBytes = [isOneSegment, 2, 4, 8][flags >> 6];
    const start = at + 6 - isOneSegment + [0, 1, 2, 4][flags & 3] + sizeBytes;
    let [lastBlock, mostBytes] = [0, 0];
    at = start;
    for (let isLast = 0; !isLast;) {
      const header = read(at, BLOCK.headerBytes);
      const [type, size] = [(header >> 1) & 3, header >> 3];
      isLast = header & 1;
      lastBlock = at - start;
      mostBytes += type === BLOCK.compressed ? BLOCK.mostBytes : size;
      at += BLOCK.headerBytes + (type === BLOCK.repeated ? 1 : size);
    }
    read(at - 1, 1);
    const window = isOneSegment
      ? Infinity
      : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
    yield { blocks: packed.subarray(start, at), lastBlock, mostBytes, window };
    at += 4 * hasChecksum;
  }
}

function unpackFrame({ blocks, lastBlock, mostBytes, window }: Frame, room: number): Uint8Array {
  const frame = Buffer.alloc(HEADER_BYTES + blocks.length + BLOCK.headerBytes + END_MARK.length);
  frame.writeUInt32LE(MAGIC, 0);
  frame[4] = SIZED;
  frame.writeUInt32LE(Math.min(mostBytes, room) + END_MARK.length, 5);
  frame.set(blocks, HEADER_BYTES);
  frame[HEADER_BYTES + lastBlock] &= ~1;
  const rawAndLast = (END_MARK.length << 3) | 1;
  frame.set(
    END_MARK,
    frame.writeUIntLE(rawAndLast, HEADER_BYTES + blocks.length, BLOCK.headerBytes),
  );

  const output = decompress(frame);
  const end = Buffer.from(output.buffer, output.byteOffset, output.length).lastIndexOf(END_MARK);
  if (end < 0) throw damaged("a block is longer than stated");
  if (Math.min(window, end) > MOST_REACH)
    throw new NotRead(
      `Zstandard at its highest level is not read in strips of over ${MOST_REACH / 2 ** 20} MB`,
      RECOMPRESS,
    );
  return output.subarray(0, end);
}

export function unpackZstd(packed: Uint8Array, length: number): Uint8Array {
  const parts: Uint8Array[] = [];
  let room = length;
  for (const frame of framesOf(Buffer.from(packed.buffer, packed.byteOffset, packed.length))) {
    parts.push(unpackFrame(frame, room));
    room -= parts.at(-1)!.length;
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}
