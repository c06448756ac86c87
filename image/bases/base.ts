export interface Package {
  name: string;
  version: string;
  licence: string;
}

export interface InstallRequest {
  /** An empty folder, to be filled with the base. */
  rootDir: string;
  /** For downloads that later builds can use again. */
  cacheDir: string;
  mirror?: string;
  /** A root tarball to start from. */
  rootfs?: string;
  say(message: string): void;
}

/** What a distribution supplies. Paths are inside its root. */
export interface Base {
  title: string;
  /** Unpacks a kernel, modules, firmware, GRUB, Node and the listed programs. */
  install(request: InstallRequest): Promise<Package[]>;
  /** What programs open at run time, besides the libraries that they are linked with. */
  files: string[];
  /** Which of koffi's binaries suits the C library. */
  koffiBuild: 'linux_x64' | 'musl_x64';
  /** Boot loaders that firmware with Microsoft's keys accepts. */
  signed: { shim: string; discGrub: string; networkGrub: string } | null;
}
