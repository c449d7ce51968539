import { Minimatch } from 'minimatch';

const LIKE_FNMATCH = {
  nobrace: true,
  nonegate: true,
  nocomment: true,
  noext: true,
  dot: true,
  noglobstar: true,
  platform: 'linux',
} as const;

// These are plain characters to fnmatch but not to minimatch, so both sides trade them for private-use ones.
const STAND_INS: Record<string, string> = { '/': '\uE000', '\\': '\uE001', '^': '\uE002', '.': '\uE003' };

function plain(text: string): string {
  return text.toLowerCase().replace(/[/\\^.]/g, (char) => STAND_INS[char] ?? char);
}

/** Matches names as Python's fnmatch does, ignoring case. */
export function globMatcher(pattern: string): (name: string) => boolean {
  const glob = new Minimatch(plain(pattern), LIKE_FNMATCH);
  return (name) => glob.match(plain(name));
}
