import type { Disk } from '../../disks/disk.ts';
import type { Endpoint } from '../../evidence/http/request.ts';
import { type Progress, phaseLabel } from '../../job/progress.ts';
import { type DiskStatus, PROGRESS_PATH, type Status } from '../../policy/rack/messages.ts';
import { headline } from '../../policy/verdict.ts';
import { postJson } from './admission.ts';
import type { NetworkHost } from './host.ts';

export interface MachineStatus {
  /** What the machine is doing or waiting for, in a few words. */
  message: string;
  /** The targets. Their progress is null until the run starts. */
  disks: readonly {
    disk: Pick<Disk, 'name' | 'model' | 'serial' | 'sizeBytes'>;
    progress: Progress | null;
  }[];
}

function diskStatus({ disk, progress }: MachineStatus['disks'][number]): DiskStatus {
  const running = progress === null ? 'waiting' : phaseLabel(progress);
  return {
    name: disk.name,
    model: disk.model,
    serial: disk.serial,
    size_bytes: disk.sizeBytes,
    phase: progress?.report ? headline(progress.report) : running,
    fraction: progress?.fraction ?? null,
    bytes_per_second: progress?.bytesPerSecond ?? null,
    seconds_left: progress?.secondsLeft ?? null,
  };
}

/** Keeps the server's dashboard up to date. The run's result reaches it in the run summary. */
export class Reporter {
  readonly #server: Endpoint;
  readonly #host: NetworkHost;
  #read: () => MachineStatus = () => ({ message: 'starting', disks: [] });
  #isClosed = false;

  constructor(server: Endpoint, host: NetworkHost) {
    this.#server = server;
    this.#host = host;
    void this.#beat();
  }

  /** From now on, sends what `read` returns every two seconds. */
  watch(read: () => MachineStatus): void {
    this.#read = read;
  }

  /**
   * For a boot that ends, or is cancelled, without a run: the server then does not arm this machine again
   * until the operator does. Resolves once the server has stored that.
   */
  async stopped(reason: string): Promise<void> {
    while (!this.#isClosed && !(await this.#send({ stage: 'stopped', message: reason, disks: [] })))
      await this.#host.pause();
  }

  close(): void {
    this.#isClosed = true;
  }

  async #beat(): Promise<void> {
    while (!this.#isClosed) {
      const { message, disks } = this.#read();
      const isErasing = disks.some(({ progress }) => progress !== null && progress.report === null);
      await this.#send({ stage: isErasing ? 'erasing' : 'waiting', message, disks: disks.map(diskStatus) });
      await this.#host.pause();
    }
  }

  #send(status: Status): Promise<boolean> {
    return postJson(this.#server, PROGRESS_PATH, status).then(
      () => true,
      () => false,
    );
  }
}
