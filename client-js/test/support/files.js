/** A pyramid 1 m wide and 1.5 m high, y up. */
export const pyramid = `v -0.5 0 -0.5
v 0.5 0 -0.5
v 0.5 0 0.5
v -0.5 0 0.5
v 0 1.5 0
f 1 2 3 4
f 2 1 5
f 3 2 5
f 4 3 5
f 1 4 5
`;

export const cube = [{ min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1] }];
