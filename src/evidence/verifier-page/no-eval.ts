// The page's policy forbids eval, with which zod would otherwise compile each schema as it is declared.
import { config } from 'zod';

config({ jitless: true });
