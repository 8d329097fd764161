/** By the words of V8, its WebAssembly, Node, zlib and the other browsers. */
export const isFailedAllocation = (error: unknown): boolean =>
  /allocation failed|(failed to|could not) allocate|unable to grow|(out of|insufficient) memory/i.test(
    String(error),
  );
