// The menu of examples.
import atm from '../../../examples/atm.gc';
import checkout from '../../../examples/checkout.gc';
import deviceFlow from '../../../examples/device_flow.gc';
import faultyCheckout from '../../../examples/faulty_checkout.gc';
import oauth from '../../../examples/oauth.gc';
import orders from '../../../examples/orders/orders.gc';
import saga from '../../../examples/saga.gc';
import smtp from '../../../examples/smtp.gc';
import twoPhaseCommit from '../../../examples/two_phase_commit.gc';
import booking from '../examples/booking.puml';
import haggling from '../examples/haggling.scr';
import signIn from '../examples/sign_in.mmd';

export interface Example {
  /** What a link calls it. */
  id: string;
  title: string;
  text: string;
}

export const EXAMPLES: [Example, ...Example[]] = [
  { id: 'atm', title: 'The ATM of the paper', text: atm },
  { id: 'faulty-checkout', title: 'A faulty checkout', text: faultyCheckout },
  { id: 'checkout', title: 'A checkout, with values', text: checkout },
  { id: 'orders', title: 'An HTTP service', text: orders },
  { id: 'saga', title: 'A saga', text: saga },
  { id: 'two-phase-commit', title: 'Two-phase commit', text: twoPhaseCommit },
  { id: 'oauth', title: 'OAuth 2.0', text: oauth },
  { id: 'device-flow', title: 'The device flow of OAuth', text: deviceFlow },
  { id: 'smtp', title: 'SMTP', text: smtp },
  { id: 'mermaid', title: 'Mermaid: signing in', text: signIn },
  { id: 'plantuml', title: 'PlantUML: a booking', text: booking },
  { id: 'scribble', title: 'Scribble: haggling', text: haggling },
];
