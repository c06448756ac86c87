// Only builds the messages. Nothing here opens a connection.
import { expect, test } from 'vitest';
import { reportFile } from '../../../src/evidence/files.ts';
import { postFor } from '../../../src/evidence/webhook/announce.ts';
import { makeReport, step } from '../support/reports.ts';

const SLACK = 'https://hooks.slack.com/services/T0/B0/x';
const DISCORD = 'https://discord.com/api/webhooks/1/x';

const payloadFor = (url, report) =>
  JSON.parse(Buffer.from(postFor(new URL(url), report, reportFile(report), []).body));

const filledWith = (text) =>
  makeReport({
    disk: { serial: text, model: text },
    audit: { operator: text, asset_id: text, ticket_id: text },
    exceptions: [{ code: 'error', message: text }],
  });

test.each([
  [SLACK, 'blocks'],
  [DISCORD, 'embeds'],
  ['https://canary.discordapp.com/api/webhooks/1/x', 'embeds'],
  ['https://hooks.slack.com.example.test/discord.com', 'steps'],
])('%s gets the shape with %s', (url, key) => {
  expect(payloadFor(url, makeReport())).toHaveProperty(key);
});

test.each(['&', '*', 'a😀'])('text of any length (%s) stays within the limits', (unit) => {
  const report = filledWith(unit.repeat(9000));
  const [header, section] = payloadFor(SLACK, report).blocks;
  expect(header.text.text.length).toBeLessThanOrEqual(150);
  expect(section.text.text.length).toBeLessThanOrEqual(3000);
  expect(section.fields.length).toBeLessThanOrEqual(10);
  for (const { text } of section.fields) expect(text.length).toBeLessThanOrEqual(2000);

  const { content, embeds } = payloadFor(DISCORD, report);
  const { title, description, fields } = embeds[0];
  expect(content.length).toBeLessThanOrEqual(2000);
  expect(description.length).toBeLessThanOrEqual(4096);
  for (const { value } of fields) expect(value.length).toBeLessThanOrEqual(1024);
  const all = [title, description, ...fields.flatMap(({ name, value }) => [name, value])].join('');
  expect(all.length).toBeLessThanOrEqual(6000);
  expect(all.isWellFormed()).toBe(true);
});

test('mentions and links stay text', () => {
  const report = filledWith('<!channel> @everyone [a](http://b)');
  const slack = payloadFor(SLACK, report);
  expect(slack).toMatchObject({ mrkdwn: false, link_names: false });
  expect(JSON.stringify(slack)).not.toMatch(/<|"type":"mrkdwn"/);
  const discord = payloadFor(DISCORD, report);
  expect(discord.allowed_mentions).toEqual({ parse: [] });
  expect(discord.content).toBe('ERASED (clear): \\<!channel\\> \\@everyone \\[a\\](http\\://b)');
});

test('quick-destroy is not announced as erased', () => {
  const report = makeReport({ steps: [step('quick-destroy')] });
  expect(payloadFor(SLACK, report).text).toMatch(/^NOT ERASED: DATA REMAINS/);
  expect(payloadFor(DISCORD, report).embeds[0].color).not.toBe(
    payloadFor(DISCORD, makeReport()).embeds[0].color,
  );
});
