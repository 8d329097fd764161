export {
  homog,
  king,
  knight,
  linear,
  lone,
  one,
  product,
  randomSpray,
  xyz,
  zero,
  type RandomSprayOptions,
} from "./constructors.js";
export type { Dense } from "./dense-array.js";
export { InputError } from "./errors.js";
export { parsePolynomial, type NamedPolynomial } from "./expression/evaluate.js";
export { Fraction } from "./fraction.js";
export { doubles, fractions, integers, type Ring, type Scalar } from "./ring.js";
export { Spray, type Row, type SprayOptions, type SpraySummary } from "./spray.js";
export type { SprayJson } from "./spray-json.js";
