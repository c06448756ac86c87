import { linesText, type Site } from './site.ts';

function serverBlock({ link, httpPort, bootDir, evidenceDir }: Site): string[] {
  return [
    'server {',
    `  listen ${link.address}:${httpPort};`,
    `  root "${bootDir}";`,
    '  sendfile on;',
    '  types { application/efi efi; application/json json; }',
    '  default_type application/octet-stream;',
    '',
    '  # Anyone who can reach this may add a file. Nobody may read, replace or remove one.',
    '  location /evidence/ {',
    `    alias "${evidenceDir}/";`,
    '    dav_methods PUT;',
    '    create_full_put_path on;',
    '    client_max_body_size 32m;',
    '    if ($request_method != PUT) { return 405; }',
    '    if (-e $request_filename) { return 412; }',
    '  }',
    '}',
  ];
}

export function nginxInclude(site: Site): string {
  return linesText([
    '# For an nginx that runs already: copy this to /etc/nginx/conf.d/.',
    ...serverBlock(site),
  ]);
}

export function nginxStandalone(site: Site): string {
  return linesText([
    "# For an nginx of its own: nginx -c THIS-FILE -g 'daemon off;'",
    `pid "${site.dir}/nginx.pid";`,
    'error_log stderr;',
    'events { worker_connections 4096; }',
    'http {',
    '  access_log off;',
    `  client_body_temp_path "${site.dir}/nginx-uploads";`,
    ...serverBlock(site).map((line) => line && `  ${line}`),
    '}',
  ]);
}
