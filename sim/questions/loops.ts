// Every file that defines a loop, for the threads that serve tasks.
import "../methods/arnoldi/basis.js";
import "../methods/elimination/eliminated-system.js";
import "../methods/multigrid/coarsen.js";
import "../methods/multigrid/reduction.js";
import "../methods/multigrid/residual.js";
import "../methods/multigrid/sweeps.js";
import "../methods/multigrid/vectors.js";
import "./pairs/methods/currents.js";
import "./transport/methods/voxel-groups.js";
import "./transport/methods/voxel-sweeps.js";
