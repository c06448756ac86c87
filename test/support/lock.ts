import { resolvePlan } from '../../src/policy/job-plan.ts';

export const NO_LOCK = resolvePlan({}).lock;
