// Where each field stands in the form, and what it is called there. All else about it comes from the schema.

/** @import { Field } from "./schema.js" */
/**
 * @typedef {Record<string, Partial<Field>>} Placed Fields in order, by path, with what differs from the schema's.
 *
 * @typedef {object} Section
 * @property {Placed} fields
 * @property {string} [title]
 * @property {string} [path] The part of a request whose errors, and whose unplaced fields, it takes.
 * @property {boolean} [folded]
 * @property {string} [more] The title of the fold that holds its extra fields.
 * @property {Record<string, string[]>} [ways] The fields of each way to give an orbit.
 */

export const BODIES = ["earth", "moon", "mars", "sun"];
const ANGLES = ["inclination_deg", "raan_deg", "arg_periapsis_deg", "true_anomaly_deg", "mean", "moving"];
const APSIDES = ["periapsis_altitude_km", "apoapsis_altitude_km"];
// The first that holds the most fields of an orbit is the one that shows it.
const ORBIT_WAYS = {
  "Circle, by altitude": ["altitude_km", ...ANGLES],
  "Altitudes of the apsides": [...APSIDES, ...ANGLES],
  "Radii of the apsides": ["periapsis_radius_km", "apoapsis_radius_km", ...ANGLES],
  "Semi-major axis and eccentricity": ["semi_major_axis_km", "eccentricity", ...ANGLES],
  "One apsis, eccentricity and mean anomaly": [...APSIDES, "eccentricity", ...ANGLES.with(3, "mean_anomaly_deg")],
  "Geostationary slot": ["semi_major_axis_km", "eccentricity", "inclination_deg", "longitude_deg"],
  "Sun-synchronous": ["altitude_km", "sun_synchronous", "node_local_time_h", "true_anomaly_deg"],
  "Position and velocity": ["position_km", "velocity_km_s", "moving"],
  "Two-line elements": ["tle"],
};
const TARGET_WAYS = { Escape: ["c3_km2_s2", "inclination_deg"], "Disposal, below the surface": [APSIDES[0]] };

/**
 * What a way fills in while it is chosen.
 * @type {Record<string, Record<string, unknown>>}
 */
export const PRESETS = {
  "Geostationary slot": { semi_major_axis_km: 42164.17, eccentricity: 0, inclination_deg: 0 },
  "Sun-synchronous": { sun_synchronous: true },
  "Disposal, below the surface": { periapsis_altitude_km: -50 },
};

// The fields whose values belong to one central body, and are cleared when its name changes.
export const BODY_FIGURES = [
  "body.mu_km3_s2",
  "body.radius_km",
  "body.j2",
  "body.frame",
  "limits.min_altitude_km",
  "limits.max_altitude_km",
];

/** @type {(path: string, title: string, isTarget: boolean) => Section} */
function orbit(path, title, isTarget) {
  const free = { hint: "free" };
  const element = isTarget ? free : {};
  /** @type {Placed} */
  const fields = {
    altitude_km: element,
    periapsis_altitude_km: element,
    apoapsis_altitude_km: element,
    periapsis_radius_km: element,
    apoapsis_radius_km: element,
    semi_major_axis_km: { label: "Semi-major axis", ...element },
    eccentricity: element,
    c3_km2_s2: {},
    inclination_deg: element,
    sun_synchronous: { label: "Sun-synchronous", kind: "flag", wide: true },
    node_local_time_h: { label: "Local time of the node", ...free },
    mean_anomaly_deg: free,
    longitude_deg: { label: "East longitude", isSigned: true, ...free },
    position_km: { label: isTarget ? "Position, at arrival unless moving" : "Position", kind: "vector" },
    velocity_km_s: { kind: "vector" },
    tle: { label: "The two lines", kind: "lines" },
    raan_deg: { label: "RAAN", extra: true, ...free },
    arg_periapsis_deg: { label: "Arg. of periapsis", extra: true, ...free },
    true_anomaly_deg: { extra: true, ...free },
    mean: { label: "Mean elements", kind: "flag", extra: true },
    moving: { label: "Moving from time 0", kind: "flag", extra: true },
  };
  return {
    path,
    title,
    more: isTarget ? "Angles, mean elements, moving" : "Angles, mean elements",
    ways: isTarget ? { ...ORBIT_WAYS, ...TARGET_WAYS } : ORBIT_WAYS,
    fields: Object.fromEntries(Object.entries(fields).map(([name, field]) => [`${path}.${name}`, field])),
  };
}

// "Every force" turns on a force that is left out, so that is not the same as off.
const WITH_EVERY_FORCE = { hint: "As “Every force”" };

/** @type {Section[]} */
const SECTIONS = [
  { fields: { name: {} } },
  {
    path: "spacecraft",
    title: "Spacecraft",
    fields: {
      "spacecraft.mass_kg": {},
      "spacecraft.max_thrust_n": { label: "Maximum thrust" },
      "spacecraft.isp_s": { label: "Specific impulse", kind: "number", unit: "s" },
      "spacecraft.dry_mass_kg": { hint: "1% of the mass" },
    },
  },
  orbit("initial_orbit", "Initial orbit", false),
  orbit("target_orbit", "Target orbit", true),
  {
    path: "limits",
    title: "Objective and limits",
    more: "Exact duration, altitudes",
    fields: {
      objective: {
        choices: [
          ["min_fuel", "Least fuel"],
          ["min_time", "Least time"],
        ],
      },
      "limits.max_revolutions": { label: "Revolutions, at most" },
      "limits.max_duration_s": { label: "Duration, at most" },
      "limits.duration_s": { label: "Duration, exactly", extra: true },
      "limits.min_altitude_km": { label: "Lowest altitude", hint: "default", extra: true },
      "limits.max_altitude_km": { label: "Highest altitude", hint: "default", extra: true },
    },
  },
  {
    path: "operations",
    title: "Operating rules",
    folded: true,
    fields: {
      "operations.max_burns": { label: "Burns, at most" },
      "operations.min_coast_s": { label: "Coast, at least" },
      "operations.min_burn_s": { label: "A burn, at least" },
      "operations.max_burn_s": { label: "A burn, at most" },
      "operations.steering": {
        usual: "free",
        choices: [
          ["free", "Free"],
          ["local", "Held, local frame"],
          ["inertial", "Held, inertial"],
        ],
      },
      "operations.max_turn_rate_deg_s": { label: "Fastest turn" },
      "operations.no_thrust_s": { kind: "windows", unit: "s, with a unit, or UTC", hint: "0 to 12 h\n70 to 90 d" },
    },
  },
  {
    path: "model",
    title: "Epoch and model",
    folded: true,
    fields: {
      epoch: { unit: "UTC", hint: "YYYY-MM-DD hh:mm:ss" },
      "model.j2": { label: "Oblateness (J2)", kind: "flag" },
      "model.eclipses": { label: "No thrust in shadow", kind: "flag" },
      "model.full": { label: "Every force", kind: "flag" },
      "model.zonal_degree": { label: "Zonals up to degree", hint: "2 to 6" },
      "model.equator_of_date": WITH_EVERY_FORCE,
      "model.third_bodies": {
        ...WITH_EVERY_FORCE,
        kind: "choice",
        wide: false,
        choices: [
          [[], "None"],
          [["sun"], "Sun"],
          [["moon"], "Moon"],
          [["sun", "moon"], "Sun and Moon"],
        ],
      },
    },
  },
  {
    title: "Air and sunlight",
    folded: true,
    fields: {
      "model.drag": WITH_EVERY_FORCE,
      "model.radiation_pressure": WITH_EVERY_FORCE,
      "spacecraft.drag_area_m2": { label: "Area in the wind" },
      "spacecraft.radiation_area_m2": { label: "Area in sunlight" },
      "spacecraft.drag_coefficient": { hint: "2.2" },
      "spacecraft.reflectivity": { hint: "1.3" },
      "model.solar_flux_sfu": { label: "Solar flux, F10.7", hint: "150" },
      "model.geomagnetic_ap": { label: "Geomagnetic Ap", hint: "15" },
      "model.atmosphere": {
        label: "Own air",
        unit: "km and kg/m³ on each line",
        kind: "columns",
        columns: ["altitude_km", "density_kg_m3"],
        hint: "NRLMSISE-00",
      },
    },
  },
  {
    path: "body",
    title: "Central body",
    folded: true,
    fields: {
      "body.name": { label: "Body", hint: "earth", suggestions: BODIES, wide: false },
      "body.mu_km3_s2": { label: "μ", hint: "the body's" },
      "body.radius_km": { hint: "the body's" },
      "body.j2": { hint: "the body's" },
      "body.frame": { label: "Frame, as named in an OEM file", hint: "EME2000 at Earth" },
    },
  },
  {
    path: "solver",
    title: "Solver",
    folded: true,
    fields: {
      "solver.effort": {},
      "solver.initial_guess": {},
      "solver.tolerance": { hint: "default" },
      "solver.time_limit_s": {},
    },
  },
  { title: "Trade curve", folded: true, fields: { durations_s: { kind: "durations", hint: "such as 30, 45, 60 d" } } },
  { title: "Other fields", folded: true, fields: {} },
];

/**
 * Sort the schema's fields into sections. One that has no place above is an extra of its own section, or of the last.
 * @param {Field[]} known
 * @returns {(Omit<Section, "fields"> & {fields: Field[]})[]}
 */
export function arrange(known) {
  const unplaced = known.filter(({ path }) => !SECTIONS.some(({ fields }) => path in fields));
  /** @param {Field} field */
  const homeOf = (field) => SECTIONS.find(({ path }) => field.path.startsWith(`${path}.`)) ?? SECTIONS.at(-1);
  return SECTIONS.map((section) => {
    const placed = Object.entries(section.fields).flatMap(([path, own]) =>
      known.filter((field) => field.path === path).map((field) => ({ ...field, ...own })),
    );
    const extras = unplaced.filter((field) => homeOf(field) === section).map((field) => ({ ...field, extra: true }));
    return { ...section, fields: [...placed, ...extras] };
  });
}
